"""What a verdict claims, decided by brute force. Shares no code with the checker or the solver.

The game is Hartisch and Lorenz's: a move is legal if the mover's own rows still have a solution, and a player
without a legal move loses. All variables are integer and bounded.
"""

from dataclasses import replace
from itertools import groupby, product
from math import inf

from gmpy2 import mpq


def holds(row, play):
    excess = sum(a * play[v] for v, a in row.terms) - row.rhs
    return {"<=": excess <= 0, ">=": excess >= 0, "=": excess == 0}[row.sense]


def cost(qip, play):
    """The existential player minimises it."""
    goal = qip.objective
    if goal is None:
        return 0
    return (-1 if goal.maximize else 1) * (goal.constant + sum(a * play[v] for v, a in goal.terms))


def blocks(qip):
    """Who moves, and the moves within the bounds."""
    return [
        (universal, list(product(*[range(x.lower, x.upper + 1) for x in run])))
        for universal, run in groupby(qip.variables, lambda x: x.universal)
    ]


def value(qip, played=0):
    """The cost of best play after the first variables are `played`, which must have one value each.

    It is `inf` if the existential player loses, and `-inf` if the universal one is left without a legal move.
    """
    turns = blocks(qip)
    plays = [sum(moves, ()) for moves in product(*[moves for _, moves in turns])]
    legal = {
        universal: {
            play[:k] for play in plays if all(holds(row, play) for row in rows) for k in range(len(play) + 1)
        }
        for universal, rows in ((False, qip.rows), (True, qip.uncertainty))
    }
    if not turns[-1][0]:
        turns.append((True, [()]))

    def best(turn, play):
        if turn == len(turns):
            return cost(qip, play) if play in legal[False] else inf
        universal, moves = turns[turn]
        outcomes = [best(turn + 1, play + move) for move in moves if play + move in legal[universal]]
        return max(outcomes, default=-inf) if universal else min(outcomes, default=inf)

    start, position = 0, ()
    while len(position + turns[start][1][0]) <= played:
        start, position = start + 1, position + turns[start][1][0]
    return best(start, position)


def after(qip, values):
    """The game in which these variables have no other value."""
    return replace(
        qip,
        variables=tuple(
            replace(x, lower=int(values[x.name]), upper=int(values[x.name])) if x.name in values else x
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
    qip, played = after(qip, verdict.given or {}), len(verdict.given or ())
    least, greatest = costs_claimed(verdict.claim, qip)
    if not least <= value(qip, played) <= greatest:
        return False
    if verdict.first_move is None:
        return True
    kept = value(after(qip, verdict.first_move), played)
    return kept >= least if qip.variables[played].universal else kept <= greatest
