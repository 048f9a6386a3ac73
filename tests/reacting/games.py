"""Random decision-dependent games, and their values by the rules of Hartisch and Lorenz. Shares no code with
the solver."""

from itertools import product
from math import inf
from random import Random

from gmpy2 import mpq

from equips.qip import QIP, Objective, Row, Variable
from tests.games import _holds, _row, _terms

STEP = mpq(1, 10**9)
"""How close a continuous variable is tried next to a value at which a row is tight."""


def random_game(seed, *, continuous=False):
    """2 to 6 blocks, and universal rows of all kinds: blocking pairs, shared budgets and anything at all."""
    rng = Random(seed)
    variables, plays, most = [], 1, 60 if continuous else 600
    universal, binary = rng.random() < 0.35, rng.random() < 0.5
    for _ in range(rng.choice([2, 2, 3, 3, 4, 5, 6])):
        for position in range(rng.randint(1, 3)):
            lower = 0 if binary else rng.choice([0, 0, 0, -1, -2, 1])
            span = 1 if binary or plays > most else rng.choice([0, 1, 1, 1, 2, 3])
            if not position or plays * (span + 1) <= most:
                plays *= span + 1
                variables.append(Variable(f"v{len(variables)}", universal, lower, lower + span))
        universal = not universal
    if continuous:
        lower = mpq(rng.randint(-4, 2), rng.choice([1, 1, 2]))
        variable = Variable("c", False, lower, lower + rng.randint(1, 5), integer=False)
        variables.insert(rng.randint(0, len(variables)), variable)
    point = [rng.randint(v.lower, v.upper) if v.integer else v.lower + mpq(1, 2) for v in variables]
    everyone, decimals = list(range(len(variables))), rng.random() < 0.3
    loose = rng.choice([2, 6, 12])
    rows = tuple(_row(rng, everyone, point, decimals, 0.1, loose) for _ in range(rng.randint(1, 4)))
    uncertainty = []
    while all(variables[v].universal for row in uncertainty for v, _ in row.terms) or rng.random() < 0.4:
        uncertainty.append(_universal_row(rng, variables, point, decimals))
    goal = Objective(_terms(rng, everyone, 8, decimals), rng.randint(-5, 5), rng.random() < 0.5)
    return QIP(tuple(variables), rows, tuple(uncertainty), goal if rng.random() < 0.6 else None)


def _universal_row(rng, variables, point, decimals):
    opposing = [v for v, variable in enumerate(variables) if variable.universal]
    deciding = [v for v, variable in enumerate(variables) if not variable.universal]
    kind = rng.random()
    if kind < 0.15:
        return _row(rng, opposing, point, decimals, 0.2, 2)
    if kind < 0.45:
        return _row(rng, opposing + deciding, point, decimals, 0.1, rng.choice([2, 6]))
    count = 1 if kind < 0.75 else 2
    chosen = [rng.sample(own, min(count, len(own))) for own in (opposing, deciding)]
    terms = sorted((v, rng.choice([-1, 1] if count == 1 else [-2, -1, 1, 3])) for own in chosen for v in own)
    # The universal player can always keep this row, but only just.
    ends = {v: sorted([a * variables[v].lower, a * variables[v].upper]) for v, a in terms}
    return Row(tuple(terms), "<=", sum(ends[v][not variables[v].universal] for v in ends))


def random_interdiction(seed):
    """Either player leads. Items may be free, share a blocker, count downwards or come in several copies."""
    rng = Random(seed)
    universal, maximize = seed % 2 == 0, rng.random() < 0.5
    leaders, items = rng.randint(2, 4), rng.randint(2, 5)
    variables = []
    for v in range(leaders + items):
        lower, span = rng.choice([0, 0, 0, -1, 2]), rng.choice([1, 1, 1, 1, 2])
        variables.append(Variable(f"v{v}", universal == (v < leaders), lower, lower + span))
    steps = [rng.choice([1, 1, -1]) for _ in variables]
    rest = [v.lower if step > 0 else v.upper for v, step in zip(variables, steps, strict=True)]

    def budget(members):
        terms = [(v, steps[v] * rng.randint(1, 9)) for v in members if rng.random() < 0.9]
        terms = terms or [(members[0], steps[members[0]])]
        room = rng.randint(0, sum(abs(a) for _, a in terms))
        return Row(tuple(terms), "<=", sum(a * rest[v] for v, a in terms) + room)

    followers = range(leaders, len(variables))
    packing = [budget(followers) for _ in range(rng.choice([0, 1, 1, 1, 2, 3]))]
    for y in followers:
        x, span = y % leaders, variables[y].upper - variables[y].lower
        if variables[x].upper - variables[x].lower == 1 and rng.random() < 0.85:
            terms = ((x, steps[x] * span), (y, steps[y]))
            packing.append(Row(terms, "<=", sum(a * rest[v] for v, a in terms) + span))
    leading = [budget(range(leaders)) for _ in range(rng.randint(1, 2))]
    sign = mpq(1 if maximize == universal else -1, rng.choice([1, 1, 4]))
    terms = [(v, sign * rng.choice([-2, 1, 3])) for v in range(leaders) if rng.random() < 0.2]
    terms += [(v, sign * steps[v] * rng.choice([-1, 1, 2, 5, 8, 13])) for v in followers]
    rows, uncertainty = (packing, leading) if universal else (leading, packing)
    return QIP(tuple(variables), tuple(rows), tuple(uncertainty), Objective(tuple(terms), 3, maximize))


def random_fortification(seed):
    """Two to four blocks. The last packs items that can be blocked, unless they were protected before."""
    rng = Random(seed)
    count, rounds = rng.randint(2, 3), rng.randint(2, 4)
    variables = [
        Variable(
            f"v{level}_{i}", (rounds - level) % 2 == 0, 0, rng.choice([1, 1, 2]) if level == rounds - 1 else 1
        )
        for level in range(rounds)
        for i in range(count)
    ]
    *earlier, last = [range(level * count, (level + 1) * count) for level in range(rounds)]

    def budget(members):
        terms = tuple((v, rng.randint(1, 4)) for v in members)
        return Row(terms, "<=", rng.randint(1, sum(a for _, a in terms)))

    opposing = [block for block in earlier if variables[block[0]].universal]
    deciding = [block for block in earlier[:-1] if block not in opposing]
    rows = [budget(block) for block in (*deciding, last)]
    for i, y in enumerate(last):
        span, protection = variables[y].upper, [block[i] for block in deciding if rng.random() < 0.8]
        terms = [(rng.choice(opposing)[i], span), *[(z, -span) for z in protection], (y, 1)]
        rows.append(Row(tuple(sorted(terms)), "<=", span))
    uncertainty = (budget([v for block in opposing for v in block]),)
    gains = [(v, rng.choice([-2, 1])) for v in range(last[0]) if rng.random() < 0.2]
    gains += [(y, rng.choice([-1, 2, 3, 5, 8])) for y in last]
    if seed % 2:
        return QIP(tuple(variables), (*rows, Row(tuple(gains), ">=", rng.randint(2, 6))), uncertainty)
    return QIP(tuple(variables), tuple(rows), uncertainty, Objective(tuple(gains), 0, True))


def _options(qip):
    """The values to try for each variable. At most one is continuous."""
    options = [range(v.lower, v.upper + 1) if v.integer else [0] for v in qip.variables]
    for c, variable in enumerate(qip.variables):
        if variable.integer:
            continue
        tight = {variable.lower, variable.upper}
        for row in (*qip.rows, *qip.uncertainty):
            if slope := dict(row.terms).get(c):
                sums = product(*[[a * x for x in options[v]] for v, a in row.terms])
                tight.update(mpq(row.rhs - sum(parts)) / slope for parts in sums)
        near = {x + step for x in tight for step in (-STEP, 0, STEP)}
        options[c] = sorted(x for x in near if variable.lower <= x <= variable.upper)
    return options


class Referee:
    """A move is legal if the mover's rows still have a solution; who has no legal move loses. With
    `first_move` the first player has no other."""

    def __init__(self, qip, first_move=()):
        self.qip = qip
        self.options = [[x] for x in first_move] + _options(qip)[len(first_move) :]
        self.solvable = {False: set(), True: set()}
        for play in product(*self.options):
            for player, rows in ((False, qip.rows), (True, qip.uncertainty)):
                if all(_holds(row, play) for row in rows):
                    self.solvable[player].update(play[:k] for k in range(len(play) + 1))

    def legal(self, position):
        """Whether the move that ends this position was."""
        return position in self.solvable[self.qip.variables[len(position) - 1].universal]

    def cost(self, position=()):
        """To be minimised: `inf` for a lost game, `-inf` for one that is won whatever the objective."""
        variables, goal = self.qip.variables, self.qip.objective
        if len(position) == len(variables):
            if position not in self.solvable[False]:
                return inf
            if position not in self.solvable[True]:
                return -inf
            return (-1 if goal.maximize else 1) * sum(a * position[v] for v, a in goal.terms) if goal else 0
        moves = [(*position, x) for x in self.options[len(position)]]
        costs = [self.cost(move) for move in moves if self.legal(move)]
        return max(costs, default=-inf) if variables[len(position)].universal else min(costs, default=inf)

    def words(self, cost):
        goal = self.qip.objective
        if cost == inf or goal is None:
            return "FALSE" if cost == inf else "TRUE"
        return (
            "INFINITE" if cost == -inf else f"OPTIMAL {mpq(-cost if goal.maximize else cost) + goal.constant}"
        )
