"""Fallbacks, which let a proof use the universal rows. `docs/proof-format.md` defines them."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from certify.clock import Clock
from certify.exact.solver import ExactSolver
from certify.model.game import Game, Inequality
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.fallback import fixed_count, late_variables
from certify.proof.tree import Move
from equips.engines.branchcut.followers.restating import Condition, Domain, program, whole_row


class Kind(NamedTuple):
    """The fallbacks that meet `condition`. Its first variables hold the values of these `variables`."""

    condition: Condition
    variables: list[int]

    def find(self, game: Game, move: Move, clock: Clock) -> list[Number] | None:
        """One that begins with `move`: the first block if that is existential, and else nothing."""
        count, domains, rows = len(game.names), self.condition.variables, []
        for row in self.condition.rows:
            rhs = row.rhs - sum([a * move[v] for v, a in row.terms if v < count])
            rows.append(whole_row([(v - count, a) for v, a in row.terms if v >= count], rhs))
        solver = ExactSolver(clock, wide=program(domains, rows).wide)
        for domain in domains:
            solver.add_variable(*domain)
        for row in rows:
            solver.add_line(Line(dict(row.terms), row.rhs))
        point = solver.solve()
        if point is None:
            return None
        values = [*move, *game.lower[len(move) :]]
        for v, value in zip(self.variables, point, strict=False):
            values[v] = value
        return values


def _copies(game: Game, variables: list[int]) -> tuple[list[Domain], dict[int, int]]:
    domains = [Domain(game.lower[v], game.upper[v], game.integer[v]) for v in variables]
    return domains, {v: number for number, v in enumerate(variables, len(game.names))}


def retreating(game: Game) -> Kind:
    """Values with which a universal player who has moved legally can always finish legally."""
    variables = sorted({v for row in game.uncertainty for v, _ in row.terms if game.universal[v]})
    domains, copy = _copies(game, variables)
    last, fixed = max(late_variables(game), default=0), fixed_count(game)
    points = [0, *[block.stop for block in game.blocks if block.universal and block.stop <= last]]
    rows = []

    def end(v: int, a: int) -> Number:
        """The bound that is best for the coefficient."""
        return game.upper[v] if a > 0 else game.lower[v]

    def holds_from(row: Inequality, point: int) -> tuple[list[tuple[int, Number]], Number, Number]:
        """Terms and right side of the row at the worst, and the most by which they can miss."""
        chosen = {v: a for v, a in row.terms if v < fixed or (v >= point and game.universal[v])}
        rhs = row.rhs - sum([a * end(v, -a) for v, a in row.terms if v not in chosen])
        miss = rhs - sum([a * end(v, -a) for v, a in chosen.items()])
        return [(copy.get(v, v), a) for v, a in chosen.items()], rhs, max(miss, 0)

    for row in game.uncertainty:
        latest = max([v for v, _ in row.terms if not game.universal[v]], default=0)
        following = bisect_right(points, latest)
        rows.append(whole_row(*holds_from(row, points[following - 1])[:2]))
        for point in points[following:]:
            later = [(v, 1 if a > 0 else -1) for v, a in row.terms if v >= point]
            terms, rhs, miss = holds_from(row, point)
            if later and miss:
                # Either the row holds from this point, or all that follows is at its best.
                holds = len(game.names) + len(domains)
                domains.append(Domain(0, 1))
                rows.append(whole_row([*terms, (holds, -miss)], rhs - miss))
                span = sum([game.upper[v] - game.lower[v] for v, _ in later])
                best = sum([sign * end(v, sign) for v, sign in later])
                rows.append(whole_row([*[(copy[v], sign) for v, sign in later], (holds, span)], best))
    return Kind(Condition(domains, rows), variables)


def opening(game: Game) -> Kind | None:
    """Values that show the first move to be legal, where it is the only one that universal rows mention."""
    fixed = fixed_count(game)
    return completing(game, game.rows, fixed) if fixed and not late_variables(game) else None


def completing(game: Game, rows: Sequence[Inequality], start: int) -> Kind:
    """Values for the variables from `start` on that satisfy the rows."""
    variables = list(range(start, len(game.names)))
    domains, copy = _copies(game, variables)
    moved = [whole_row([(copy.get(v, v), a) for v, a in row.terms], row.rhs) for row in rows]
    return Kind(Condition(domains, moved), variables)
