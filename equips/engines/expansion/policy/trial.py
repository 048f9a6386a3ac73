"""Puts one rule of play to the test: either it refutes the player, or the player has a way to beat it."""

from collections.abc import Mapping, Sequence
from random import Random

from certify.clock import MICRO, Clock
from certify.exact.solver import ExactSolver
from certify.model.game import Game
from certify.model.lines import Line, Sum
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.subproblem import Subproblem
from certify.proof.tree import Affine, Refutation
from equips.engines.expansion.policy.determined import Determining, compute

_AXIOM = 15 * MICRO  # ticks
_MAGNITUDE = 2**10  # a reacting move multiplies coefficients by less than this


class Trial:
    """The player's opponent plays the outputs of `steps` by their equations, and all else by `guesses`.
    Resumable."""

    def __init__(
        self,
        game: Game,
        universal: bool,
        steps: Sequence[Determining],
        guesses: Mapping[int, Affine],
        clock: Clock,
    ) -> None:
        self.game, self.clock = game, clock
        self._wide = game.wide_by(_MAGNITUDE)
        calculus = self._calculus = Calculus(game, universal)
        moves = dict(guesses)
        self._definitions = [compute(calculus, step, moves) for step in steps]
        blocks = [game.blocks[level] for level in calculus.levels]
        replies = [[moves[v] for v in range(block.first, block.stop)] for block in blocks]
        self._leaf = calculus.descend(
            calculus.root,
            [tuple([move if move.terms else move.constant for move in reply]) for reply in replies],
        )
        self._steps, self._obeyed = steps, 0
        self._axioms: dict[int, tuple[Line, Line]] = {}
        self._exclusions: list[Line] = []  # that the rows of the steps are not violated
        self._lines: list[Line] | None = None
        self._solver: ExactSolver | None = None
        self._proof: Subproblem | None = None

    def _defining(self, names: Sequence[int]) -> list[Line]:
        for name in names:
            if name not in self._axioms:
                self._axioms[name] = (
                    self._calculus.holds(name, self._leaf),
                    self._calculus.fails(name, self._leaf),
                )
                self.clock.charge(2 * _AXIOM)
        return [line for name in names for line in self._axioms[name]]

    def _obey(self, step: Determining, names: Sequence[int]) -> None:
        """A step's own definitions show that its equation holds."""
        calculus, local = self._calculus, Subproblem(self._calculus.domains, self.clock, wide=self._wide)
        rows = [row for row in step.rows if calculus.form(row.terms, row.rhs, self._leaf).can_fail]
        for line in (*self._defining(names), *[calculus.violated(row, self._leaf) for row in rows]):
            local.add(line)
        found = [local.solve({calculus.indicator(row, self._leaf): 1}) for row in rows]
        self._exclusions += [line for line in found if isinstance(line, Line)]

    def _remaining(self) -> list[Line]:
        """The axioms of the path, less what the steps have settled."""
        game, calculus, leaf = self.game, self._calculus, self._leaf
        while self._obeyed < len(self._steps):
            self.clock.check()
            self._obey(self._steps[self._obeyed], self._definitions[self._obeyed])
            self._obeyed += 1
        own, opposed = (game.uncertainty, game.rows) if calculus.universal else (game.rows, game.uncertainty)
        lines = [calculus.row(row, leaf) for row in own]
        if calculus.universal or calculus.guard(leaf) is not None:
            some = Sum(calculus.some(leaf))
            for exclusion in self._exclusions:
                if all(some.terms.get(x, 0) * a < 0 for x, a in exclusion.terms.items()):
                    some.add(exclusion, 1)
            lines.append(some.line())
            lines += [
                calculus.violated(row, leaf) for row in opposed if calculus.indicator(row, leaf) in some.terms
            ]
        self.clock.check_final(_AXIOM * (len(own) + 2 * len(opposed)))
        if any(calculus.names[x] >= len(game.names) for line in lines for x in line.terms):
            lines += self._defining([name for names in self._definitions for name in names])
        return lines

    def beaten(self, random: Random) -> list[Number] | None:
        """The player's values in a play that it wins, if there is one; the other variables stand at their
        lower bounds. It is drawn at `random`, since scattered examples tell the most."""
        if self._lines is None:
            self._lines = self._remaining()
        calculus, domains = self._calculus, self._calculus.domains
        if self._solver is None:
            self._solver = ExactSolver(self.clock, wide=self._wide)
            for x, integer in enumerate(domains.integer):
                self._solver.add_variable(domains.lower(x), domains.upper(x), integer)
                if integer:
                    self._solver.prefer(x, random.randint(domains.lower(x), domains.upper(x)), True)
            for line in self._lines:
                self._solver.add_line(line)
        if (point := self._solver.solve()) is None:
            return None
        play = list(self.game.lower)
        for name, value in zip(calculus.names, point, strict=False):
            if 0 <= name < len(play):
                play[name] = value
        return play

    def refute(self) -> Refutation:
        """Once `beaten` has found no play."""
        if self._proof is None:
            self._proof = Subproblem(self._calculus.domains, self.clock, wide=self._wide)
            for line in self._lines or ():
                self._proof.add(line)
        contradiction = self._proof.solve()
        assert isinstance(contradiction, Line)
        return Refutation(self._calculus, contradiction)
