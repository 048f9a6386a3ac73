"""Finds parity constraints among clauses: all clauses over some binaries that exclude the assignments of one
parity."""

from typing import NamedTuple

from certify.model.lines import Domains, Line

LONGEST = 7  # a longer one would take more than 64 clauses


class Xor(NamedTuple):
    """The clauses say that the sum of `variables` is `parity` modulo 2."""

    variables: tuple[int, ...]
    parity: int
    clauses: list[Line]


class Xors:
    """Takes lines in any order. Two variables make an equality anyway, so it begins with three."""

    def __init__(self, domains: Domains) -> None:
        self.domains = domains
        # By parity and variables: a first clause, or the clauses by the assignment that each excludes.
        self._partial: dict[tuple[int, ...], Line | dict[int, Line]] = {}

    def add(self, line: Line) -> Xor | None:
        """The constraint that this line completes."""
        terms = line.terms
        if not 3 <= len(terms) <= LONGEST or line.strict:
            return None
        signs = list(terms.values())
        ones = signs.count(-1)  # in the excluded assignment
        if line.rhs != 1 - ones or ones + signs.count(1) != len(signs):
            return None
        key = (1 - ones % 2, *sorted(terms))
        group = self._partial.setdefault(key, line)
        if group is line:
            return None
        if isinstance(group, Line):
            group = self._partial[key] = {_excluded(group, key[1:]): group}
        group[_excluded(line, key[1:])] = line
        if len(group) < 1 << len(terms) - 1:
            return None
        del self._partial[key]
        boolean = all(
            self.domains.binary[v] and self.domains.lower(v) == 0 < self.domains.upper(v) for v in terms
        )
        return Xor(key[1:], key[0], list(group.values())) if boolean else None


def _excluded(clause: Line, variables: tuple[int, ...]) -> int:
    return sum([1 << at for at, v in enumerate(variables) if clause.terms[v] < 0])
