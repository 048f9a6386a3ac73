"""The most valuable items of which no two are in conflict: a maximum weight clique, with the bound of a
greedy colouring (Tomita and Seki, 2003). A linear program bounds that far worse, so the proof follows the
same search. A set of items is a bit for each, and the more valuable ones come first."""

from collections.abc import Iterator, Sequence
from math import inf

from certify.clock import MICRO, MILLI, Clock
from certify.model.lines import Domains, Line, Sum, best_activity, best_side, least_activity, weighted

_ITEM, _PREMISE = MICRO // 2, 2 * MICRO  # ticks
_GLANCE = 4 * MILLI


def _members(items: int) -> Iterator[int]:
    while items:
        yield (items & -items).bit_length() - 1
        items &= items - 1


def _colours(candidates: int, clashes: Sequence[int]) -> Iterator[list[int]]:
    """Each is a list of items that are all in conflict."""
    while candidates:
        colour, open_ = [], candidates
        while open_:
            colour.append(k := (open_ & -open_).bit_length() - 1)
            candidates ^= 1 << k
            open_ &= clashes[k]
        yield colour


def _branches(
    candidates: int, clashes: Sequence[int], worth: Sequence[int], needed: int
) -> list[tuple[int, int]]:
    """Each item with the most that it and those before it can be worth, if that is more than is needed."""
    branches, bound = [], 0
    for colour in _colours(candidates, clashes):
        bound += worth[colour[0]]
        if bound > needed:
            branches += [(k, bound) for k in colour]
    return branches


def best_compatible(
    values: Sequence[int], conflicts: Sequence[int], floor: int, exactly: bool, clock: Clock
) -> list[int] | None:
    """If they are worth more than `floor`. Unless it is to be `exactly`, the best after a short search."""
    best, until = None if floor >= 0 else 0, inf if exactly else clock.ticks + _GLANCE
    floor, order = (
        max(floor, 0),
        sorted([i for i, value in enumerate(values) if value > 0], key=lambda i: -values[i]),
    )
    clashes = [sum([1 << k for k, j in enumerate(order) if conflicts[i] >> j & 1]) for i in order]
    worth, everything = [values[i] for i in order], (1 << len(order)) - 1
    clock.charge(_ITEM * len(order) ** 2 // 8)
    stack = [(0, 0, everything, _branches(everything, clashes, worth, floor))]
    while stack and clock.ticks < until:
        chosen, value, candidates, branches = stack.pop()
        if not branches or value + branches[-1][1] <= floor:
            continue
        k, _ = branches.pop()
        stack.append((chosen, value, candidates ^ 1 << k, branches))
        chosen, value, candidates = chosen | 1 << k, value + worth[k], candidates & ~clashes[k] ^ 1 << k
        if value > floor:
            best, floor = chosen, value
        clock.check(_ITEM * (4 + candidates.bit_count()))
        stack.append((chosen, value, candidates, _branches(candidates, clashes, worth, floor - value)))
    return None if best is None else [order[k] for k in _members(best)]


class _Reached(Exception):
    """Items without a conflict reach the goal."""


def refute_by_conflicts(goal: Line, rows: Sequence[Line], domains: Domains, clock: Clock) -> Line | None:
    """A false line, if the rows that allow just one of their items keep the goal out of reach. Only the time
    limit stops it."""
    if not all(domains.binary[v] for v in goal.terms):
        return None
    try:
        return _Colouring(goal, domains, clock).refutation(rows)
    except _Reached:
        return None


class _Colouring:
    """An item is a variable of the goal at its best bound. Its *literal* is the side that has moved then."""

    def __init__(self, goal: Line, domains: Domains, clock: Clock) -> None:
        self.goal, self.domains, self.clock = Sum(goal).divide(1) if goal.strict else goal, domains, clock
        terms = sorted(goal.terms.items(), key=lambda term: -abs(term[1]))
        self.literals, self.worth = [best_side(v, -a) for v, a in terms], [abs(a) for _, a in terms]
        self.clashes = [0] * len(terms)
        self._rows: dict[int, Line] = {}  # for each pair of items in conflict
        self._limits: dict[int, Line] = {}  # at most one of these items

    def refutation(self, rows: Sequence[Line]) -> Line:
        total, candidates = Sum(self.goal), (1 << len(self.worth)) - 1
        items = {literal: k for k, literal in enumerate(self.literals)}
        for row in rows:
            slack = best_activity(row, self.domains.bound) - row.rhs
            sizes = [
                (abs(a), items[side]) for v, a in row.terms.items() if (side := best_side(v, a)) in items
            ]
            for k in [k for size, k in sizes if size > slack and candidates >> k & 1]:
                total.add(Sum(row).clause({self.literals[k]}, self.domains), self.worth[k])
                candidates ^= 1 << k
            for k, j in [
                (k, j) for size, k in sizes for other, j in sizes if k != j and size + other > slack
            ]:
                self.clashes[k] |= 1 << j
                self._rows[1 << k | 1 << j] = row
        spare = int(self.goal.rhs - 1 - least_activity(self.goal.terms, self.domains.bound))
        return self._clause(total, set(), candidates, spare)

    def _clause(self, total: Sum, chosen: set[int], candidates: int, spare: int) -> Line:
        """Against the `chosen` literals. With them, `total` needs candidates worth more than `spare`."""
        if spare < 0:
            raise _Reached
        for k, _ in reversed(_branches(candidates, self.clashes, self.worth, spare)):
            candidates ^= 1 << k
            total, lost = Sum(line := total.line()), list(_members(candidates & self.clashes[k]))
            self.clock.check_final(_PREMISE * (len(lost) + 20))
            below = weighted({line: 1, **{self._limit([k, j]): self.worth[j] for j in lost}})
            clause = self._clause(
                below, chosen | {self.literals[k]}, candidates & ~self.clashes[k], spare - self.worth[k]
            )
            if self.literals[k] >> 1 not in clause.terms:
                return clause
            total.add(clause, self.worth[k])
        for colour in _colours(candidates, self.clashes):
            if len(colour) > 1:
                total.add(self._limit(colour), self.worth[colour[0]])
        return total.clause(chosen, self.domains)

    def _limit(self, items: list[int]) -> Line:
        """At most one of these items."""
        if (key := sum([1 << k for k in items])) not in self._limits:
            *others, last = items
            if len(others) > 1:
                pairs = {self._limit([k, last]): 1 for k in others}
                self._limits[key] = weighted({self._limit(others): len(others) - 1, **pairs}).divide(
                    len(others)
                )
            else:
                self._limits[key] = self._pair(self._rows[key], {self.literals[k] for k in items})
        return self._limits[key]

    def _pair(self, row: Line, literals: set[int]) -> Line:
        plain = (
            sorted(map(abs, row.terms.values())) == [1, 1]
            and best_activity(row, self.domains.bound) == row.rhs + 1
        )
        return row if plain else Sum(row).clause(literals, self.domains)
