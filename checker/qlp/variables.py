"""The variables of a QLP file: their order, quantifiers, types and bounds."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, count
from math import inf
from typing import TypeVar

from checker.crossed import Crossed
from checker.errors import InstanceError, quoted
from checker.exact import Number
from checker.instance import Limit, domain
from checker.lines import runs
from checker.memo import Memo
from checker.patterns import pattern
from checker.qlp.bounds import limit, read_bounds
from checker.qlp.sections import Passage
from checker.qlp.tokens import NAME, NAME_CHARACTER, NUMBER

_NAMES = pattern(rf"(?>[ \n]*+(?:[a-zA-Z_][a-zA-Z0-9_]*+(?![^ \n])|{NAME}(?![^ \n])))*+[ \n]*+")
_FIXING_ROW = pattern(
    rf"(?m):\s*+(?:\+\s*+)?(?:1(?:\.0*+)?\s++)?({NAME})\s*+==?\s*+((?>[+-] *+)*+{NUMBER}) *+$"
)
_UNLISTED = "is missing from ORDER, or an unknown heading"

_Value = TypeVar("_Value")


class Variables:
    """`position` has the variables so far. Without a prefix the file is `plain`, and rows may add to it."""

    def __init__(self, passages: list[Passage]) -> None:
        self._passages = passages
        self.plain = not self._of("order", "exists", "all")
        self._names: list[str] = []
        self.position: dict[str, int] = {}
        self._lower: list[Limit] = []
        self._upper: list[Limit] = []
        self._binary: list[bool] = []
        self._general: list[bool] = []
        for names in self._list("order"):
            self.add(names)
        if len(self._names) > len(self.position):
            twice = next(name for v, name in enumerate(self._names) if self.position[name] != v)
            raise self._error(twice, "is listed twice in ORDER", "order")
        ordered = len(self._names)
        self.universal = self._quantifiers()
        for passage in self._of("bounds"):
            for names, lower, upper in read_bounds(passage.text, passage.line):
                places = self._locate(names)
                _store(self._lower, places, lower)
                _store(self._upper, places, upper)
        self.bounded = len(self._names)
        for section, flags in (("binaries", self._binary), ("generals", self._general)):
            for names in self._list(section):
                _store(flags, self._locate(names), [True] * len(names))
        self.declared = len(self._names) if self.plain else ordered
        self._outside = {name: self.position.pop(name) for name in self._names[self.declared :]}
        for name in self._outside:
            if self.constant(name) is None:
                raise self._error(name, _UNLISTED, "bounds", "binaries", "generals")

    def add(self, names: list[str]) -> None:
        """Append variables that are continuous, from 0 up."""
        self.position.update(zip(names, count(len(self._names))))
        self._names += names
        self._lower += [0] * len(names)
        self._upper += [inf] * len(names)
        self._binary += [False] * len(names)
        self._general += [False] * len(names)

    def constant(self, name: str) -> Number | None:
        """The only value that its bounds, and a labelled row `name = value`, leave a name outside ORDER."""
        lower: Limit = 0
        upper, binary, general = inf, False, False
        if (v := self._outside.get(name)) is not None:
            lower, upper, binary, general = self._lower[v], self._upper[v], self._binary[v], self._general[v]
        if lower != upper and name in self._fixing:
            lower, upper = max(lower, limit(self._fixing[name])), min(upper, limit(self._fixing[name]))
        bounds = _domain((lower, upper, binary, general))
        return bounds[0] if bounds and bounds[0] == bounds[1] else None

    def columns(
        self, crossed: Crossed
    ) -> tuple[list[str], list[bool], list[Limit], list[Limit], frozenset[int]]:
        """The first five fields of an `Instance`."""
        names = self._names[: len(self.position)]
        universal = self.universal + [False] * (len(names) - len(self.universal))
        stated = zip(self._lower[: len(names)], self._upper, self._binary, self._general, strict=False)
        bounds = list(map(Memo(_domain).__getitem__, stated))
        continuous = [v for v in range(len(names)) if not self._binary[v] and not self._general[v]]
        for v in () if all(bounds) else [v for v, pair in enumerate(bounds) if not pair]:
            least, most = self._lower[v], self._upper[v]
            if self._binary[v]:
                least, most = max(least, 0), min(most, 1)
            integer, line = self._binary[v] or self._general[v], partial(self._line, names[v], "bounds")
            bounds[v] = crossed.add(v, names[v], (least, most), integer, universal[v], line)
        lower, upper = [pair[0] for pair in bounds], [pair[1] for pair in bounds]
        return names, universal, lower, upper, frozenset(continuous)

    @cached_property
    def _fixing(self) -> dict[str, str]:
        return dict(chain.from_iterable(_FIXING_ROW.findall(passage.text) for passage in self._of("rows")))

    def _of(self, *sections: str) -> list[Passage]:
        return [passage for passage in self._passages if passage.section in sections]

    def _list(self, section: str) -> Iterator[list[str]]:
        """The names of a list, a few thousand at a time."""
        for passage in self._of(section):
            for line, run in runs(passage.text, passage.line):
                valid = _NAMES.match(run)
                if valid and valid.end() < len(run):
                    word = run[valid.end() :].split(maxsplit=1)[0]
                    raise InstanceError(
                        f"{quoted(word)} is not a name", line + run.count("\n", 0, valid.end())
                    )
                yield run.split()

    def _locate(self, names: list[str]) -> Sequence[int]:
        """Their positions, new if need be. Lists mostly keep one order, which spares a look-up for each."""
        first = self.position.get(names[0], 0) if names else 0
        if names == self._names[first : first + len(names)]:
            return range(first, first + len(names))
        self.add([name for name in dict.fromkeys(names) if name not in self.position])
        return [self.position[name] for name in names]

    def _quantifiers(self) -> list[bool]:
        """Each variable of ORDER, and no other, must be once in either EXISTS or ALL."""
        listed_in = [""] * len(self._names)
        for section in ("exists", "all"):
            for v in chain.from_iterable(map(self._locate, self._list(section))):
                if v >= len(listed_in):
                    raise self._error(self._names[v], _UNLISTED, section)
                if listed_in[v]:
                    twice = f"listed twice in {section.upper()}"
                    fault = twice if listed_in[v] == section else "in both EXISTS and ALL"
                    raise self._error(self._names[v], f"is {fault}", section)
                listed_in[v] = section
        if "" in listed_in:
            raise self._error(self._names[listed_in.index("")], "is in neither EXISTS nor ALL", "order")
        return [section == "all" for section in listed_in]

    def _error(self, name: str, cause: str, *sections: str) -> InstanceError:
        return InstanceError(f"{quoted(name)} {cause}", self._line(name, *sections))

    def _line(self, name: str, *sections: str) -> int | None:
        """The last line of these sections that mentions `name`."""
        mention = re.compile(rf"(?<!{NAME_CHARACTER}){re.escape(name)}(?!{NAME_CHARACTER})")
        places = [(p, match.start()) for p in self._of(*sections) for match in mention.finditer(p.text)]
        return places[-1][0].error("", places[-1][1]).line if places else None


def _store(column: list[_Value], places: Sequence[int], values: Sequence[_Value | None]) -> None:
    """None leaves an entry as it is."""
    for v, value in zip(places, values, strict=True):
        if value is not None:
            column[v] = value


def _domain(stated: tuple[Limit, Limit, bool, bool]) -> tuple[Limit, ...]:
    lower, upper, binary, general = stated
    return domain(max(lower, 0), min(upper, 1), True) if binary else domain(lower, upper, general)
