"""Existential variables that an equation determines from earlier ones, and moves that compute them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from certify.model.game import Game, Inequality
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.tree import Affine

_MOST_CASES = 256  # of an equation's outputs together
_MOST_SUMS = 32  # of its inputs; each costs a definition


class Determining(NamedTuple):
    """`rows` state an equation. Whatever its `inputs` add up to, one choice of the `outputs` satisfies it:
    for the sum `least + i` that is `table[i]`."""

    rows: tuple[Inequality, Inequality]
    inputs: list[tuple[int, int]]
    outputs: list[int]
    least: int
    table: list[tuple[int, ...]]


def steps(game: Game) -> list[Determining]:
    """In an order in which each step's inputs are universal, in earlier blocks, or outputs of earlier
    steps."""
    equations = [rows for rows in _equations(game.rows) if not game.blocks[game.level_of(rows[0])].universal]
    waiting: dict[int, list[int]] = defaultdict(list)
    for number, (row, _) in enumerate(equations):
        for v, _ in row.terms:
            waiting[v].append(number)
    found: list[Determining] = []
    known: set[int] = set()
    queue = list(range(len(equations)))
    for number in queue:
        rows = equations[number]
        first = game.blocks[game.level_of(rows[0])].first
        outputs = [(v, a) for v, a in rows[0].terms if v >= first and v not in known]
        if outputs and (step := _step(game, rows, outputs)) is not None:
            found.append(step)
            known.update(step.outputs)
            queue += [other for v in step.outputs for other in waiting[v] if other != number]
    return found


def idle(game: Game, play: Sequence[Number]) -> set[str]:
    """The labels of equations that say nothing once the universal variables are as in `play`: they only
    compute variables of the last block which no other row still needs."""
    first = len(play) if game.blocks[-1].universal or len(game.blocks) == 1 else game.blocks[-1].first
    equations = list(_equations(game.rows))
    if not equations:
        return set()
    needs = [0] * len(play)  # the number of each variable's rows
    last = [0] * len(play)  # the sum of the numbers of its equations
    halves = {row.label for rows in equations for row in rows}
    for row in game.rows:
        ends = [
            a * (play if game.universal[v] else game.lower if a > 0 else game.upper)[v] for v, a in row.terms
        ]
        for v, _ in row.terms if row.label in halves or sum(ends) < row.rhs + row.strict else ():
            needs[v] += 1
    for number, (row, _) in enumerate(equations):
        for v, _ in row.terms:
            last[v] += number
    found: set[str] = set()
    queue = list(range(len(equations)))
    while queue:
        number = queue.pop()
        rows = equations[number]
        outputs = [(v, a) for v, a in rows[0].terms if v >= first and needs[v] == 2]
        if outputs and rows[0].label not in found and _step(game, rows, outputs) is not None:
            found.update(row.label for row in rows)
            for v, _ in rows[0].terms:
                needs[v], last[v] = needs[v] - 2, last[v] - number
                if needs[v] == 2 and v >= first and last[v] < len(equations):
                    queue.append(last[v])
    return found


def _equations(rows: Sequence[Inequality]) -> Iterator[tuple[Inequality, Inequality]]:
    single: dict[tuple[object, ...], Inequality] = {}
    for row in rows:
        opposite = single.pop((-row.rhs, *[(v, -a) for v, a in row.terms]), None)
        if opposite is not None and not row.strict and not opposite.strict:
            yield opposite, row
        elif len(row.terms) > 1:
            single[row.rhs, *row.terms] = row


def _step(
    game: Game, rows: tuple[Inequality, Inequality], outputs: list[tuple[int, int]]
) -> Determining | None:
    row, lower, upper = rows[0], game.lower, game.upper
    if (
        not all(game.integer[v] for v, _ in row.terms)
        or prod(upper[v] - lower[v] + 1 for v, _ in outputs) > _MOST_CASES
    ):
        return None
    inputs = [term for term in row.terms if term not in outputs]
    least = sum([a * (lower[v] if a > 0 else upper[v]) for v, a in inputs])
    count = 1 + sum([abs(a) * (upper[v] - lower[v]) for v, a in inputs])
    if count > _MOST_SUMS:
        return None
    cases: list[list[tuple[int, ...]]] = [[] for _ in range(count)]
    for values in product(*[range(lower[v], upper[v] + 1) for v, _ in outputs]):
        at = row.rhs - sum([a * x for (_, a), x in zip(outputs, values, strict=True)]) - least
        if 0 <= at < count:
            cases[at].append(values)
    if any(len(case) != 1 for case in cases):
        return None
    return Determining(rows, inputs, [v for v, _ in outputs], least, [case[0] for case in cases])


def compute(calculus: Calculus, step: Determining, moves: dict[int, Affine]) -> list[int]:
    """Put the outputs' moves into `moves`, which has those of the earlier steps. The definitions that they
    use.

    One definition for each sum tells the case, and one for each value of an output keeps it within its
    bounds.
    """
    game, level = calculus.game, calculus.game.levels[step.outputs[0]]
    terms: dict[int, int] = defaultdict(int)
    constant = 0
    for v, a in step.inputs:
        move = moves[v] if game.levels[v] == level else Affine(0, ((v, 1),))
        constant += a * move.constant
        for name, b in move.terms:
            terms[name] += a * b
    reached = [calculus.define(terms.items(), step.least + i - constant) for i in range(1, len(step.table))]
    used = list(reached)
    for v, column in zip(step.outputs, zip(*step.table, strict=True), strict=True):
        digits: dict[int, int] = defaultdict(int)
        for value in range(min(column) + 1, max(column) + 1):
            above = [int(x >= value) for x in column]
            changes = [
                (name, above[i + 1] - above[i]) for i, name in enumerate(reached) if above[i + 1] != above[i]
            ]
            rising = len(changes) == 1 and not above[0]
            digits[changes[0][0] if rising else calculus.define(changes, 1 - above[0])] += 1
        moves[v] = Affine(min(column), tuple(digits.items()))
        used += digits
    return list(dict.fromkeys(used))
