"""Passes that change how binaries are read. They come last, and leave the rows as they are."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from math import gcd, lcm

from certify.model.numbers import Number
from certify.model.reduction import Expression
from equips.presolve.workspace import Constraint, Workspace

_FEWEST_DIGITS = 3
_MOST_BLOCKS = 4  # with more, search over the digits tends to beat expansion over the numbers
_SAVED = 0.25  # of the variables must go, or the game is hardly another
_SHORTEST_BUDGET = {False: 6, True: 3}  # by whether it is universal
_TIGHT = 4  # an equality is a budget if it allows one part in so many of its weight; else it may be a balance


def _free_binaries(work: Workspace) -> list[int]:
    return [v for v in work.remaining() if work.is_binary(v) and v not in work.pinned]


def digits(work: Workspace, _: list[int]) -> int:
    """Existential binaries that only ever occur as the digits of one number become that number.

    Propagation cannot keep a bound on a number in its digits, and so learns little from such rows.
    """
    remaining = work.remaining()
    blocks = len(list(groupby([work.game.universal[v] for v in remaining])))
    if blocks > _MOST_BLOCKS or work.dependent or not all(work.integer[v] for v in remaining):
        return 0
    if not any(abs(a) > 2 for row in work.rows for a in row.terms.values()):
        return 0
    numbers = [number for group in _parallel_columns(work) for number in _numbers(group)]
    if sum([len(number) - 1 for number in numbers]) < _SAVED * len(remaining):
        return 0
    for number in numbers:
        work.images[number[-1][0]] = Expression(-sum([a for _, a in number if a < 0]), tuple(number))
        work.digits.update([v for v, _ in number[:-1]])
    return len(numbers)


def _parallel_columns(work: Workspace) -> list[list[tuple[int, int]]]:
    """Groups of (variable, size of its column), the size being negative for a complement."""
    groups: dict[object, list[tuple[int, int]]] = defaultdict(list)
    order = {row: at for at, row in enumerate(work.rows)}
    scale = lcm(*[int(a.denominator) for a in work.goal.terms.values()])
    for v in _free_binaries(work):
        column = sorted([(order[row], int(row.terms[v])) for row in work.columns[v]])
        if column and not work.game.universal[v]:
            column.append((-1, int(scale * work.goal.terms.get(v, 0))))
            size = gcd(*[a for _, a in column]) * (1 if column[0][1] > 0 else -1)
            groups[work.game.levels[v], *[(r, a // size) for r, a in column]].append((v, size))
    return list(groups.values())


def _numbers(columns: list[tuple[int, int]]) -> Iterator[list[tuple[int, Number]]]:
    """Digits with their values, greatest first. None exceeds the sum of the smaller ones by more than 1, so
    every number up to their sum can be spelled."""
    found: list[tuple[int, Number]] = []
    unit = total = 0
    for v, size in [*sorted(columns, key=lambda column: abs(column[1])), (-1, 0)]:
        if not (unit and size and size % unit == 0 and abs(size) <= total + unit):
            if len(found) >= _FEWEST_DIGITS:
                sign = 1 if 2 * sum([a > 0 for _, a in found]) >= len(found) else -1
                yield [(digit, sign * a) for digit, a in reversed(found)]
            found, unit, total = [], abs(size) or 1, 0
        found.append((v, size // unit))
        total += abs(size)


def orientation(work: Workspace, _: list[int]) -> int:
    """Complement binaries so that each uses up the longest budget that it is in, as in a knapsack.

    A variable and its complement then look alike to every engine. A row that only covers stays as it is.
    """
    budgets = [(row, capacity) for row in work.rows if (capacity := _capacity(work, row)) is not None]
    free = set(_free_binaries(work)) - work.digits - work.images.keys()
    count = 0
    for row, capacity in sorted(budgets, key=lambda budget: (-len(budget[0].terms), budget[1])):
        own = [v for v in row.terms if v in free and work.game.universal[v] == row.universal]
        rising = [v for v in own if row.terms[v] > 0]
        free.difference_update(own)
        if len(rising) < len(row.terms) or 2 * capacity < sum(row.terms.values()):
            work.images.update({v: Expression(1, ((v, -1),)) for v in rising})
            count += len(rising)
    return count


def _capacity(work: Workspace, row: Constraint) -> Number | None:
    """Of a row over binaries, read as a knapsack. Only a universal row may mention the other player's."""
    if len(row.terms) < _SHORTEST_BUDGET[row.universal] or not all(map(work.is_binary, row.terms)):
        return None
    if not row.universal and any(work.game.universal[v] for v in row.terms):
        return None
    capacity, total = (
        sum([a for a in row.terms.values() if a > 0]) - row.rhs,
        sum(map(abs, row.terms.values())),
    )
    if work.is_clause(row):
        return None
    return None if _TIGHT * capacity > total + row.universal and work.is_equality(row) else capacity
