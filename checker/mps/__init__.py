"""Reads MPS, free or fixed, as `docs/input-formats.md` specifies it."""

from checker.errors import InstanceError
from checker.instance import Instance
from checker.mps.lines import by_columns
from checker.mps.model import Model
from checker.notes import Notes

__all__ = ["read_mps"]


def read_mps(text: str, notes: Notes) -> Instance:
    """A file that cannot be read as words between blanks is read by its columns."""
    try:
        model = Model(text, str.split)
    except InstanceError as free:
        try:
            model = Model(text, by_columns)
        except InstanceError as fixed:
            raise fixed if (fixed.line or 0) > (free.line or 0) else free from None
    instance = model.instance(notes)
    notes.add_doubtful_rows(instance)
    return instance
