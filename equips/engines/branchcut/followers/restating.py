"""A decision-dependent game as an ordinary one that the same player wins, under the proof format's reading.

There the existential player wins a play if the first move obeys the rows that it settles, and a universal row
fails or all existential ones hold. So that player may end a play by pointing at a universal row that fails,
which sets a *guard* that lifts the existential rows and puts the cost below its least value. A universal
variable that can be blocked needs no guard: it becomes an intention, and the rows see what is left of it.

New variables come after all others, so a play of the restated game begins with one of the original.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import starmap
from math import lcm
from typing import NamedTuple

from certify.model.box import Box
from certify.model.game import Game, Inequality
from certify.model.numbers import Number, ceil
from equips.engines.branchcut.followers.blocking import Blockable, blockable
from equips.problem.scaling import Problem
from equips.qip import Variable

Terms = Sequence[tuple[int, int]]


class Domain(NamedTuple):
    lower: Number
    upper: Number
    integer: bool = True


class Condition(NamedTuple):
    """Rows that the first move must be able to meet. They mention the first block, and `variables` of their
    own, which are numbered from the end of the game's."""

    variables: Sequence[Domain] = ()
    rows: Sequence[Inequality] = ()


def whole_row(terms: Sequence[tuple[int, Number]], rhs: Number, strict: bool = False) -> Inequality:
    """`terms >= rhs` with whole numbers. It has no label, since no proof mentions it."""
    scale = lcm(int(rhs.denominator), *[int(a.denominator) for _, a in terms])
    return Inequality(
        "", tuple(sorted([(v, int(a * scale)) for v, a in terms if a])), int(rhs * scale), strict
    )


def program(domains: Sequence[Domain], rows: Sequence[Inequality]) -> Game:
    """These rows, numbered, over variables without names."""
    return Game(
        (),
        (),
        [domain.lower for domain in domains],
        [domain.upper for domain in domains],
        [domain.integer for domain in domains],
        [row._replace(label=str(number)) for number, row in enumerate(rows, 1)],
        (),
    )


class Restated(Problem):
    """Its cost is the original's. Without `restricted`, the universal rows are ignored."""

    def __init__(self, problem: Problem, condition: Condition, restricted: bool = True) -> None:
        game = problem.game if restricted else replace(problem.game, uncertainty=())
        self.inherit(problem)
        self.blockable = blockable(game, True)
        builder = _Builder(game, condition)
        cost = builder.build(problem, self.blockable)
        self.cost = tuple(sorted(cost))
        self.least = problem.most - builder.relief if builder.relief else problem.least
        self.game = builder.game()
        added = self.game.integer[len(game.names) :]
        self.declared = replace(self.game, integer=[*problem.declared.integer, *added])
        domains = zip(
            self.game.names,
            self.game.universal,
            self.game.lower,
            self.game.upper,
            self.declared.integer,
            strict=True,
        )
        self.qip, self.box = replace(problem.qip, variables=tuple(starmap(Variable, domains))), Box()

    @property
    def open_ended(self) -> bool:
        """Whether the least cost may be approached but not attained."""
        return any(row.strict for row in self.game.rows)


class _Builder:
    def __init__(self, game: Game, condition: Condition) -> None:
        self.original = game
        self.domains = [*map(Domain, game.lower, game.upper, game.integer), *condition.variables]
        self.rows = list(condition.rows)
        self.uncertainty: list[Inequality] = []
        self.guard: int | None = None
        self.relief = 0  # what the guard takes off the cost

    def build(self, problem: Problem, links: dict[int, Blockable]) -> list[tuple[int, int]]:
        """Add all rows, and return the cost."""
        game, blocking = self.original, {link.row for link in links.values()}
        dependent = []
        for row in game.uncertainty:
            if all(game.universal[v] for v, _ in row.terms):
                self.uncertainty.append(row)
            elif row not in blocking and self._least(row.terms) < row.rhs:
                dependent.append(row)
        wanted = {(v, a > 0) for row in game.rows for v, a in row.terms} | {
            (v, a < 0) for v, a in problem.cost
        }
        left = {y: self._remainder(y, link, wanted) for y, link in links.items()}
        if dependent:
            self._add_guard(dependent)
        for row in game.rows:
            terms = [(left.get(v, v), a) for v, a in row.terms]
            if self.guard is not None and not game.binds_first_move(row):
                terms.append((self.guard, max(ceil(row.rhs - self._least(terms)), 0)))
            self.rows.append(whole_row(terms, row.rhs))
        cost = [(left.get(v, v), a) for v, a in problem.cost]
        if self.guard is not None and problem.optimising:
            self.relief = ceil(problem.most - problem.least) + 1
            cost.append((self.guard, -self.relief))
        return cost

    def game(self) -> Game:
        game = self.original
        added = range(len(game.names), len(self.domains))
        return replace(
            program(self.domains, self.rows),
            names=[*game.names, *[f"#{v}" for v in added]],
            universal=[*game.universal, *[False for _ in added]],
            uncertainty=self.uncertainty,
        )

    def _variable(self, lower: Number = 0, upper: Number = 1) -> int:
        self.domains.append(Domain(lower, upper))
        return len(self.domains) - 1

    def _least(self, terms: Terms) -> Number:
        return sum([a * self.domains[v][a < 0] for v, a in terms])

    def _remainder(self, y: int, link: Blockable, wanted: set[tuple[int, bool]]) -> int:
        """A variable for what the blocker leaves of `y`. It is held only against the ways in which it is
        `wanted` to go."""
        lower, upper, _ = self.domains[y]
        w, step, slope = self._variable(lower, upper), link.step, int(upper - lower) * link.freeing
        if (y, step < 0) in wanted:
            self.rows.append(whole_row([(w, step), (y, -step), (link.blocker, -slope)], -slope * link.free))
        if (y, step > 0) in wanted:
            self.rows.append(whole_row([(y, step), (w, -step)], 0))
            blocked = link.free - link.freeing
            self.rows.append(
                whole_row([(link.blocker, slope), (w, -step)], slope * blocked - step * link.rest)
            )
        return w

    def _add_guard(self, dependent: list[Inequality]) -> None:
        indicators = [self._indicator(row) for row in dependent]
        self.guard = indicators[0] if len(indicators) == 1 else self._variable()
        if len(indicators) > 1:
            self.rows.append(whole_row([*[(v, 1) for v in indicators], (self.guard, -1)], 0))

    def _indicator(self, row: Inequality) -> int:
        """A variable that can be 1 only if the row fails."""
        terms, indicator = [(v, -a) for v, a in row.terms], self._variable()
        strict = not all(self.domains[v].integer for v, _ in terms)
        needed = -row.rhs + (not strict)
        weight = max(ceil(needed - self._least(terms)), 0) + strict
        self.rows.append(whole_row([*terms, (indicator, -weight)], needed - weight, strict))
        return indicator
