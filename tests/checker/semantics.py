"""What a verdict claims, decided by brute force. Shares no code with the checker or the solver.

The game is Hartisch and Lorenz's: a move is legal if the mover's own rows still have a solution, and a player
without a legal move loses. All variables are bounded, and each product has an integer factor.

A continuous variable takes a value from each cell of a cylindrical decomposition. Within a cell no row, now
or after any later moves, changes its truth. So these plays decide who wins exactly, and likewise whether the
cost can be kept above or below one of the `levels`.
"""

from dataclasses import replace
from itertools import combinations, groupby, pairwise, product
from math import inf

from gmpy2 import mpq

from equips.qip import Row


def activity(owner, play):
    return sum(a * play[v] for v, a in owner.terms) + sum(a * play[x] * play[u] for x, u, a in owner.products)


def holds(row, play):
    excess = activity(row, play) - row.rhs
    return {"<=": excess <= 0, ">=": excess >= 0, "=": excess == 0}[row.sense]


def cost(qip, play):
    """The existential player minimises it."""
    goal = qip.objective
    return 0 if goal is None else (-1 if goal.maximize else 1) * (goal.constant + activity(goal, play))


def is_decidable(qip):
    """Whether brute force is exact for this game, and quick."""
    variables, owners = qip.variables, [*qip.rows, *filter(None, [qip.objective])]
    return sum(not x.integer for x in variables) <= 2 and all(
        variables[x].integer or variables[u].integer for owner in owners for x, u, _ in owner.products
    )


def plays(qip, levels=(), start=()):
    """Those that begin with `start`."""
    goal, sign = qip.objective, -1 if qip.objective and qip.objective.maximize else 1
    rows = [*qip.rows, *qip.uncertainty]
    rows += [Row(goal.terms, "=", sign * c - goal.constant, products=goal.products) for c in levels if goal]
    found = [tuple(start)]
    for x in qip.variables[len(start) :]:
        values = range(x.lower, x.upper + 1) if x.integer else None
        found = [(*play, value) for play in found for value in values or _samples(qip, rows, play)]
    return found


def _samples(qip, rows, play):
    """For the next variable: the points at which something changes, and one between each two."""
    later = qip.variables[len(play) :]
    free = [at for at, x in enumerate(later) if not x.integer]
    planes = set()
    for rest in product(*[range(x.lower, x.upper + 1) if x.integer else [0] for x in later]):
        points = [play + rest, *[(*play, *rest[:at], 1, *rest[at + 1 :]) for at in free]]
        for row in rows:
            origin, *units = [activity(row, point) for point in points]
            planes.add((row.rhs - origin, *[unit - origin for unit in units]))
    for at in free:
        planes |= {(end, *[int(at == other) for other in free]) for end in (later[at].lower, later[at].upper)}
    for _ in free[1:]:
        crossings = {
            tuple(a * q[-1] - b * p[-1] for a, b in zip(p[:-1], q[:-1], strict=True))
            for p, q in combinations([plane for plane in planes if plane[-1]], 2)
        }
        planes = crossings | {plane[:-1] for plane in planes if not plane[-1]}
    roots = sorted(t for t in {mpq(b, a) for b, a in planes if a} if later[0].lower <= t <= later[0].upper)
    return [*roots, *[(s + t) / 2 for s, t in pairwise(roots)]]


def value(qip, start=(), levels=()):
    """The cost of best play after the values in `start`.

    It is `inf` if the existential player loses, and `-inf` if the universal one is left without a legal move.
    """
    turns = [
        (universal, len(list(run)))
        for universal, run in groupby(qip.variables[len(start) :], lambda x: x.universal)
    ]
    if not turns[-1][0]:
        turns.append((True, 0))

    def best(turn, stop, ends):
        """`ends` are the plays that go on from here, each with whether it satisfies either player's rows."""
        if turn == len(turns):
            [(play, (won, _))] = ends
            return cost(qip, play) if won else inf
        universal, length = turns[turn]
        moves = [list(group) for _, group in groupby(ends, lambda end: end[0][: stop + length])]
        outcomes = [best(turn + 1, stop + length, m) for m in moves if any(ok[universal] for _, ok in m)]
        return max(outcomes, default=-inf) if universal else min(outcomes, default=inf)

    systems = qip.rows, qip.uncertainty
    judged = [
        (p, [all(holds(row, p) for row in rows) for rows in systems]) for p in plays(qip, levels, start)
    ]
    return best(0, len(start), judged)


def after(qip, values):
    """The game in which these variables have no other value."""
    exact = {name: int(x) if x == int(x) else mpq(x) for name, x in values.items()}
    return replace(
        qip,
        variables=tuple(
            replace(x, lower=exact[x.name], upper=exact[x.name]) if x.name in exact else x
            for x in qip.variables
        ),
    )


def costs_claimed(claim, qip):
    """The least and the greatest cost that a claim allows."""
    kind, *numbers = claim.split()
    if not numbers:
        return (inf, inf) if kind == "FALSE" else (-inf, 0)
    sign = -1 if qip.objective.maximize else 1
    ends = [sign * (float(word) if "inf" in word else mpq(word)) for word in numbers]
    return (ends[0], ends[-1])[::sign]


def is_right(verdict, qip):
    """The claim holds, and the first move keeps its player's side of it."""
    start = tuple(verdict.given[x.name] for x in qip.variables[: len(verdict.given or ())])
    least, greatest = costs_claimed(verdict.claim, qip)
    levels = {c for c in (least, greatest) if abs(c) != inf}
    if not least <= value(qip, start, levels) <= greatest:
        return False
    if verdict.first_move is None:
        return True
    moved = [(x, verdict.first_move[x.name]) for x in qip.variables if x.name in verdict.first_move]
    if not all(x.lower <= c <= x.upper and (c == int(c) or not x.integer) for x, c in moved):
        return False
    kept = value(after(qip, verdict.first_move), start, levels)
    return kept >= least if qip.variables[len(start)].universal else kept <= greatest
