"""The variables of a QLP file: their order, quantifiers, types and bounds."""

import re
from itertools import chain, count, repeat
from math import inf

from checker.errors import InstanceError, quoted
from checker.exact import Number
from checker.instance import Limit, domain
from checker.lines import runs
from checker.memo import Memo
from checker.qlp.bounds import limit, read_bounds
from checker.qlp.sections import Passage
from checker.qlp.tokens import NAME, NAME_CHARACTER, NUMBER

_NAMES = re.compile(rf"(?:[ \n]*+(?:[a-zA-Z_][a-zA-Z0-9_]*+(?![^ \n])|{NAME}(?![^ \n])))*+[ \n]*+")
_FIXING_ROW = re.compile(
    rf"(?m):\s*+(?:\+\s*+)?(?:1(?:\.0*+)?\s++)?({NAME})\s*+==?\s*+([+-]? *+{NUMBER}) *+$"
)


class Variables:
    """`position` has the variables so far. Without a prefix the file is `plain`, and rows may add to it."""

    def __init__(self, passages: list[Passage]) -> None:
        self._passages = passages
        self.plain = not self._of("order", "exists", "all")
        self._lower: dict[str, Limit] = {}
        self._upper: dict[str, Limit] = {}
        self._fixing: dict[str, str] | None = None
        for passage in self._of("bounds"):
            read_bounds(passage.text, passage.line, self._lower, self._upper)
        self._binary, self._general = (
            dict.fromkeys(self._list("binaries")),
            dict.fromkeys(self._list("generals")),
        )
        mentions = (self._lower, self._upper, self._binary, self._general)
        order = list(dict.fromkeys(chain(*mentions))) if self.plain else self._list("order")
        self.position = dict(zip(order, count()))
        self.declared = len(self.position)
        self._universal = [False] * len(order) if self.plain else self._quantifiers(order)
        for names in mentions:
            if not names.keys() <= self.position.keys():
                for name in names:
                    if name not in self.position and self.constant(name) is None:
                        raise self._error(
                            name,
                            "is missing from ORDER, or an unknown heading",
                            "bounds",
                            "binaries",
                            "generals",
                        )

    def has_bound(self, name: str) -> bool:
        return name in self._lower or name in self._upper

    def constant(self, name: str) -> Number | None:
        """The only value that its bounds, and a labelled row `name = value`, leave a name outside ORDER."""
        if self._fixing is None:
            self._fixing = dict(chain.from_iterable(_FIXING_ROW.findall(p.text) for p in self._of("rows")))
        lower, upper = self._lower.get(name, 0), self._upper.get(name, inf)
        if lower != upper and name in self._fixing:
            lower, upper = max(lower, limit(self._fixing[name])), min(upper, limit(self._fixing[name]))
        bounds = _domain((lower, upper, name in self._binary, name in self._general))
        return bounds[0] if bounds and bounds[0] == bounds[1] else None

    def columns(self) -> tuple[list[str], list[bool], list[Limit], list[Limit], frozenset[int]]:
        """The first five fields of an `Instance`."""
        names = list(self.position)
        universal = self._universal + [False] * (len(names) - len(self._universal))
        binary, general = (list(map(listed.__contains__, names)) for listed in (self._binary, self._general))
        stated = map(self._lower.get, names, repeat(0)), map(self._upper.get, names, repeat(inf))
        bounds = list(map(Memo(_domain).__getitem__, zip(*stated, binary, general, strict=True)))
        continuous = [v for v, listed in enumerate(binary) if not listed and not general[v]]
        for v in continuous:
            if universal[v]:
                raise InstanceError(
                    f"the universal variable {quoted(names[v])} must be integer", self._line(names[v], "all")
                )
        if () in bounds:
            name = names[bounds.index(())]
            raise InstanceError(f"the bounds of {quoted(name)} leave it no value", self._line(name, "bounds"))
        return (
            names,
            universal,
            [pair[0] for pair in bounds],
            [pair[1] for pair in bounds],
            frozenset(continuous),
        )

    def _of(self, *sections: str) -> list[Passage]:
        return [passage for passage in self._passages if passage.section in sections]

    def _list(self, section: str) -> list[str]:
        names: list[str] = []
        for passage in self._of(section):
            for line, run in runs(passage.text, passage.line):
                valid = _NAMES.match(run)
                if valid and valid.end() < len(run):
                    word = run[valid.end() :].split(maxsplit=1)[0]
                    raise InstanceError(
                        f"{quoted(word)} is not a name", line + run.count("\n", 0, valid.end())
                    )
                names += run.split()
        return names

    def _quantifiers(self, order: list[str]) -> list[bool]:
        """Each variable must be once in ORDER, and once in either EXISTS or ALL."""
        if len(order) > len(self.position):
            twice = next(name for v, name in enumerate(order) if self.position[name] != v)
            raise self._error(twice, "is listed twice in ORDER", "order")
        listed_in = [""] * len(order)
        for section in ("exists", "all"):
            for name in self._list(section):
                v = self.position.get(name)
                if v is None:
                    raise self._error(name, "is missing from ORDER, or an unknown heading", section)
                if listed_in[v]:
                    fault = (
                        f"listed twice in {section.upper()}"
                        if listed_in[v] == section
                        else "in both EXISTS and ALL"
                    )
                    raise self._error(name, f"is {fault}", section)
                listed_in[v] = section
        if "" in listed_in:
            raise self._error(order[listed_in.index("")], "is in neither EXISTS nor ALL", "order")
        return [section == "all" for section in listed_in]

    def _error(self, name: str, cause: str, *sections: str) -> InstanceError:
        return InstanceError(f"{quoted(name)} {cause}", self._line(name, *sections))

    def _line(self, name: str, *sections: str) -> int | None:
        """The last line of these sections that mentions `name`."""
        mention = re.compile(rf"(?<!{NAME_CHARACTER}){re.escape(name)}(?!{NAME_CHARACTER})")
        places = [
            (passage, match.start())
            for passage in self._of(*sections)
            for match in mention.finditer(passage.text)
        ]
        return places[-1][0].error("", places[-1][1]).line if places else None


def _domain(stated: tuple[Limit, Limit, bool, bool]) -> tuple[Limit, ...]:
    lower, upper, binary, general = stated
    return domain(max(lower, 0), min(upper, 1), True) if binary else domain(lower, upper, general)
