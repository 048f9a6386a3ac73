"""Making many frozen records at once, which their own constructor does slowly."""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, fields
from itertools import repeat
from typing import Any, TypeVar

_Record = TypeVar("_Record")

# The compiled module has this function from C, and so cannot assign to its name.
globals()["set_field"] = object.__setattr__
set_field: Callable[[object, str, object], None]


def records(kind: type[_Record], count: int, **columns: Iterable[Any]) -> list[_Record]:
    """Instances of a frozen dataclass with slots. A field that has no column has its default."""
    made = list(map(object.__new__, repeat(kind, count)))
    for column in fields(kind):  # type: ignore[arg-type]
        assert column.name in columns or column.default is not MISSING
        name, values = column.name, iter(columns.get(column.name, repeat(column.default)))
        for record in made:
            set_field(record, name, next(values))  # noqa: F821
    return made
