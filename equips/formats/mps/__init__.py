"""Reading MPS, free and fixed."""

from equips.errors import InputError
from equips.formats.doubts import huge_sides
from equips.formats.mps.fields import fixed_fields, without_comment_lines
from equips.formats.mps.model import Model
from equips.formats.reading import Reading
from equips.formats.text import spaced
from equips.qip import QIP

__all__ = ["parse"]


def parse(text: str, reading: Reading) -> QIP:
    """Fixed columns matter only for names with blanks, so they are tried if splitting at blanks fails."""
    text = spaced(text)
    data = without_comment_lines(text)
    faults = []
    for split in (str.split, fixed_fields):
        model = Model(reading)
        try:
            model.read(data, split)
        except InputError as error:
            faults.append(error)
        else:
            reading.warn_of_noise([(1, data)])
            qip = model.qip(text)
            reading.warnings += huge_sides(qip)
            return qip
    raise max(faults, key=lambda fault: fault.line or 0)
