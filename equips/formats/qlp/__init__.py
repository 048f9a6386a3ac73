"""Reading QLP, and with it the plain LP format."""

from equips.errors import InputError
from equips.formats.assembly import assembled
from equips.formats.doubts import huge_sides, misplaced_rows
from equips.formats.qlp import strays
from equips.formats.qlp.declarations import Declarations
from equips.formats.qlp.rows import read_rows
from equips.formats.qlp.sections import split
from equips.formats.qlp.sums import Sums
from equips.formats.reading import Reading
from equips.qip import QIP, Row

__all__ = ["parse"]


def parse(text: str, reading: Reading) -> QIP:
    """Variables are settled before rows, since `2e1` has a meaning only once they are known."""
    sections = split(text, reading)
    try:
        declared = Declarations(sections, reading)
    except InputError as error:
        raise reading.error(error.cause + reading.doubt, error.line) from None
    sums = Sums(sections, declared, reading)
    strays.refuse_misspelt_headings(sections, declared, sums)
    objective = sums.objective(sections[0])
    rows: dict[bool, list[Row]] = {False: [], True: []}
    second_halves: dict[bool, list[Row]] = {False: [], True: []}
    for section in (section for section in sections if section.kind in ("SUBJECT TO", "UNCERTAINTY")):
        uncertain = section.kind == "UNCERTAINTY"
        if uncertain and not declared.quantified and section.text.strip():
            raise section.error("universal rows need a prefix: EXISTS, ALL and ORDER", 0)
        for row, second_half in read_rows(section, sums):
            universal = uncertain or (declared.quantified and row.name is not None and row.name[:2] == "U_")
            rows[universal].append(row)
            if second_half is not None:
                second_halves[universal].append(second_half)
    existential, uncertainty = ((*rows[side], *second_halves[side]) for side in (False, True))
    variables, crossed = declared.variables()
    qip = assembled(variables, (*existential, *crossed), uncertainty, objective, reading.source)
    reading.warn_of_noise((section.line, section.text) for section in sections)
    reading.warnings += [*misplaced_rows(qip), *huge_sides(qip)]
    return qip
