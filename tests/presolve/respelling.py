"""Other ways to write the same game. Each takes an instance and a random generator, and keeps the value."""

from dataclasses import replace
from itertools import groupby
from math import inf

from gmpy2 import mpq

from certify.model.numbers import ceil, floor, whole
from equips.qip import Objective, Row, Variable


def _renumbered(qip, variables, position):
    def moved(it):
        terms = tuple((position[v], a) for v, a in it.terms)
        return replace(
            it, terms=terms, products=tuple((position[x], position[u], a) for x, u, a in it.products)
        )

    rows, uncertainty = (tuple(map(moved, part)) for part in (qip.rows, qip.uncertainty))
    objective = qip.objective and moved(qip.objective)
    return replace(qip, variables=tuple(variables), rows=rows, uncertainty=uncertainty, objective=objective)


def _placed(qip, added):
    """`added` has (place, variable). Until now, these were numbered after all others, in that order."""
    keyed = [((v, 1), v, it) for v, it in enumerate(qip.variables)]
    keyed += [((place, 0), len(qip.variables) + k, it) for k, (place, it) in enumerate(added)]
    keyed.sort(key=lambda entry: entry[:2])
    return _renumbered(qip, [it for *_, it in keyed], {v: at for at, (_, v, _) in enumerate(keyed)})


def _blocks(qip):
    return [list(run) for _, run in groupby(range(len(qip.variables)), lambda v: qip.variables[v].universal)]


def _range(qip, terms):
    def least(sign):
        ends = [
            (sign * a, qip.variables[v].lower if sign * a > 0 else qip.variables[v].upper) for v, a in terms
        ]
        return -inf if any(abs(x) == inf for _, x in ends) else whole(sum(a * x for a, x in ends))

    return least(1), -least(-1)


def _is_whole(qip, terms, rhs=0):
    return rhs.denominator == 1 and all(qip.variables[v].integer and a.denominator == 1 for v, a in terms)


def _late(qip, terms, universal, rng, anywhere):
    """A place for a variable of this player that is no earlier than these terms."""
    after = max([v for v, _ in terms], default=0)
    ends = [b[-1] + 1 for b in _blocks(qip) if b[-1] >= after and qip.variables[b[0]].universal == universal]
    return (rng.choice(ends) if anywhere else ends[-1]) if ends else len(qip.variables)


def shuffled(qip, rng, anywhere=False):
    order = [v for block in _blocks(qip) for v in rng.sample(block, len(block))]
    qip = _renumbered(qip, [qip.variables[v] for v in order], {v: at for at, v in enumerate(order)})
    rows, uncertainty = (tuple(rng.sample(part, len(part))) for part in (qip.rows, qip.uncertainty))
    return replace(qip, rows=rows, uncertainty=uncertainty)


def scaled(qip, rng, anywhere=False):
    def times(row):
        k = rng.choice([2, 3, 10, -1, -2, mpq(1, 2)])
        sense = row.sense if k > 0 else {"<=": ">=", ">=": "<=", "=": "="}[row.sense]
        terms, products = (
            tuple((*t[:-1], whole(t[-1] * k)) for t in part) for part in (row.terms, row.products)
        )
        return Row(terms, sense, whole(row.rhs * k), products=products)

    return replace(qip, rows=tuple(map(times, qip.rows)), uncertainty=tuple(map(times, qip.uncertainty)))


def epigraph(qip, rng, anywhere=False):
    goal, t = qip.objective, len(qip.variables)
    if goal is None:
        return qip
    low, high = (-inf, inf) if goal.products or (anywhere and rng.random() < 0.3) else _range(qip, goal.terms)
    row = Row((*goal.terms, (t, -1)), ">=" if goal.maximize else "<=", 0, products=goal.products)
    qip = replace(qip, rows=(*qip.rows, row), objective=Objective(((t, 1),), goal.constant, goal.maximize))
    place = 0 if anywhere and rng.random() < 0.3 else t
    return _placed(qip, [(place, Variable("cost_", False, low, high, False))])


def slacks(qip, rng, anywhere=False):
    added = []

    def equality(row, universal):
        whole_row = _is_whole(qip, row.terms, row.rhs)
        if row.sense == "=" or row.products or not row.terms or (universal and not whole_row):
            return row
        low, high = _range(qip, row.terms)
        room = row.rhs - low if row.sense == "<=" else high - row.rhs
        place = _late(qip, row.terms, universal, rng, anywhere)
        if room < 0 or (universal and (place == len(qip.variables) and not qip.variables[-1].universal)):
            return row
        slack = (len(qip.variables) + len(added), 1 if row.sense == "<=" else -1)
        room = inf if room == inf or (anywhere and not universal and rng.random() < 0.2) else whole(room)
        added.append((place, Variable(f"slack_{len(added)}", universal, 0, room, whole_row)))
        return Row((*row.terms, slack), "=", row.rhs)

    uncertainty = tuple(equality(row, True) for row in qip.uncertainty)
    rows = tuple(equality(row, False) for row in qip.rows)
    return _placed(replace(qip, rows=rows, uncertainty=uncertainty), added)


def complemented(qip, rng, anywhere=False):
    factors = {
        v for it in (*qip.rows, *filter(None, [qip.objective])) for *pair, _ in it.products for v in pair
    }
    binaries = [v for v, it in enumerate(qip.variables) if (it.lower, it.upper, it.integer) == (0, 1, True)]
    chosen = {v for v in binaries if v not in factors and rng.random() < 0.5}

    def flipped(terms):
        return tuple((v, -a if v in chosen else a) for v, a in terms), sum(a for v, a in terms if v in chosen)

    def row(it):
        terms, constant = flipped(it.terms)
        return replace(it, terms=terms, rhs=whole(it.rhs - constant))

    goal = qip.objective
    if goal is not None:
        terms, constant = flipped(goal.terms)
        goal = replace(goal, terms=terms, constant=whole(goal.constant + constant))
    return replace(
        qip, rows=tuple(map(row, qip.rows)), uncertainty=tuple(map(row, qip.uncertainty)), objective=goal
    )


def redundant(qip, rng, anywhere=False):
    """Copies, weaker copies, sums of two rows, and rows that the bounds imply."""

    def at_least(row):
        sign = -1 if row.sense == "<=" else 1
        return {v: sign * a for v, a in row.terms}, sign * row.rhs

    def implied(rows):
        rows = [row for row in rows if row.terms and not row.products]
        for kind in range(max(4, len(rows) // 10) if rows else 0):
            (terms, rhs), (others, more) = at_least(rng.choice(rows)), at_least(rng.choice(rows))
            if kind % 4 == 0:
                terms, rhs = {v: terms.get(v, 0) + others.get(v, 0) for v in terms | others}, rhs + more
            elif kind % 4 == 1:
                rhs -= 1
            elif kind % 4 == 2:
                rhs = _range(qip, terms.items())[0]
            if any(terms.values()) and rhs != -inf:
                yield Row(tuple((v, whole(a)) for v, a in terms.items() if a), ">=", whole(rhs))

    return replace(
        qip, rows=(*qip.rows, *implied(qip.rows)), uncertainty=(*qip.uncertainty, *implied(qip.uncertainty))
    )


def reported(qip, rng, anywhere=False):
    """Variables that only add others up."""
    added, rows = [], []
    for block in rng.choices(_blocks(qip), k=3):
        terms = tuple((v, rng.choice([1, 1, 2])) for v in rng.sample(block, min(len(block), 30)))
        low, high = _range(qip, terms)
        integer = _is_whole(qip, terms) and inf not in (-low, high) and rng.random() < 0.5
        low, high = (floor(low), ceil(high)) if integer else (low, high)
        rows.append(Row((*terms, (len(qip.variables) + len(added), -1)), "=", 0))
        total = Variable(f"total_{len(added)}", False, low, high, integer)
        added.append((_late(qip, terms, False, rng, anywhere), total))
    return _placed(replace(qip, rows=(*qip.rows, *rows)), added)


def padded(qip, rng, anywhere=False):
    """Fixed variables, some of them in rows, and idle ones."""
    rows, added = list(qip.rows), []
    for k in range(6):
        block = rng.choice(_blocks(qip))
        universal = rng.random() < 0.5 if anywhere else qip.variables[block[0]].universal
        low, high = rng.choice([(1, 1), (2, 2), (0, 0)] if k < 3 else [(0, 1), (0, 1), (-2, 5)])
        place = rng.choice([block[0], block[-1] + 1]) if anywhere else block[0]
        if k < 2 and rows:
            r, a = rng.randrange(len(rows)), rng.choice([-2, 1, 3])
            terms = (*rows[r].terms, (len(qip.variables) + k, a))
            rows[r] = replace(rows[r], terms=terms, rhs=rows[r].rhs + a * low)
        added.append((place, Variable(f"extra_{k}", universal, low, high)))
    return _placed(replace(qip, rows=tuple(rows)), added)


RESPELLINGS = (redundant, epigraph, reported, padded, slacks, complemented, scaled, shuffled)


def all_at_once(qip, rng, anywhere=False):
    """With `anywhere`, new variables may also open blocks of their own, come early, or lack a bound."""
    for respell in RESPELLINGS:
        qip = respell(qip, rng, anywhere)
    return qip


def without_gates(qip):
    """A circuit as the plain game that it stands for."""
    return replace(qip, variables=tuple(replace(variable, gate=False) for variable in qip.variables))
