"""Opponents that try to beat a strategy. They judge plays on their own, and share no code with it."""

from itertools import product
from math import inf

import aiger
import highspy
import pytest
from gmpy2 import mpq
from pysat.formula import IDPool
from pysat.solvers import Solver

from equips.errors import InputError
from tests.checker import semantics


def holds(rows, values):
    return all(semantics.holds(row, values) for row in rows)


def keeps_guarantee(strategy, values):
    """Whether a complete play is legal and as good for the strategy's player as was promised."""
    qip, goal = strategy.instance, strategy.instance.objective
    for variable, x in zip(qip.variables, values, strict=True):
        if not variable.lower <= x <= variable.upper or (variable.integer and x != int(x)):
            return False
    # Where uncertainty depends on decisions, the existential player's last move may break a universal row.
    if strategy.player == "forall" and not holds(qip.uncertainty, values):
        return False
    if strategy.guarantee is None or not holds(qip.rows, values):
        return holds(qip.rows, values) == (strategy.player == "exists")
    excess = semantics.activity(goal, values) + goal.constant - strategy.guarantee
    return excess == 0 or (excess > 0) == (goal.maximize == (strategy.player == "exists"))


def options(variable):
    """All values of a bounded integer variable, and a spread of values of any other."""
    lower = -7 if variable.lower == -inf else variable.lower
    if variable.upper == inf:
        return [lower + step for step in (0, 1, 2, 3, 10**6)]
    if variable.integer:
        return range(lower, variable.upper + 1)
    return [lower + (variable.upper - lower) * mpq(k, 60) for k in (0, 1, 12, 15, 20, 30, 40, 45, 48, 59, 60)]


def _has_cells(qip):
    """Whether it has continuous variables, and brute force can find the values at which something changes."""
    bounded = all(x.lower > -inf and x.upper < inf for x in qip.variables)
    return bounded and not all(x.integer for x in qip.variables) and semantics.is_decidable(qip)


def moves(strategy, played, length):
    """A spread of moves, and those at which a row or the guarantee is just met."""
    qip, stop = strategy.instance, len(played) + length
    found = dict.fromkeys(product(*map(options, qip.variables[len(played) : stop])))
    if _has_cells(qip) and not all(x.integer for x in qip.variables[len(played) : stop]):
        levels = [] if strategy.guarantee is None else [strategy.guarantee, -strategy.guarantee]
        found |= dict.fromkeys(play[len(played) : stop] for play in semantics.plays(qip, levels, played))
    return list(found)


def extends(qip, rows, played):
    if rows and _has_cells(qip):
        return any(holds(rows, play) for play in semantics.plays(qip, start=played))
    mentioned = {v for row in rows for *factors, _ in (*row.terms, *row.products) for v in factors}
    free = sorted(v for v in mentioned if v >= len(played))
    completions = product(*[options(qip.variables[v]) for v in free])
    return any(holds(rows, dict(enumerate(played)) | dict(zip(free, c, strict=True))) for c in completions)


def is_dependent(qip):
    return any(not qip.variables[v].universal for row in qip.uncertainty for v, _ in row.terms)


def exhaust(strategy, play=None):
    """Tries every move of the opponent. Illegal ones must be refused. Returns the number of plays."""
    qip, play = strategy.instance, play or strategy.play()
    played = list(play.values.values())
    dependent = is_dependent(qip)
    own, theirs = (qip.rows, qip.uncertainty)[:: 1 if strategy.player == "exists" else -1]
    if dependent and play.move:
        assert extends(qip, own, played), f"the strategy's move is illegal: {play.values}"
    if play.stuck:
        assert not extends(qip, theirs, played)
        return 1
    if dependent and not play.finished and not extends(qip, theirs, played):
        assert any(row.products for row in theirs), "the opponent has no legal move"
        return 1
    if play.finished:
        assert keeps_guarantee(strategy, played), f"the guarantee is broken: {play.values}"
        return 1
    plays = 0
    for move in moves(strategy, played, len(play.expected)):
        after = play.copy()
        if (strategy.player == "forall" and not dependent) or extends(qip, theirs, [*played, *move]):
            after.reply(move)
            plays += exhaust(strategy, after)
        elif not any(min(x, u) >= len(played) + len(move) for row in theirs for x, u, _ in row.products):
            with pytest.raises(InputError, match="illegal"):
                after.reply(move)
    assert plays
    return plays


class RandomOpponent:
    """Moves that keep the mover's rows solvable for as long as it can, so that it does not lose by default.

    HiGHS looks for them, under random costs or, every other time, under the game's objective with some noise.
    """

    def __init__(self, strategy, rng):
        self.qip, self.rng, self.universal = strategy.instance, rng, strategy.player == "exists"
        self.highs = highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_max_improving_sols", 1)
        for v, variable in enumerate(self.qip.variables):
            values = options(variable)
            highs.addVar(
                *[
                    float(x if abs(x) != inf else end)
                    for x, end in ((variable.lower, values[0]), (variable.upper, 1e4))
                ]
            )
            if variable.integer:
                highs.changeColIntegrality(v, highspy.HighsVarType.kInteger)
        for row in self.qip.uncertainty + (() if self.universal else self.qip.rows):
            ends = -inf if row.sense == "<=" else float(row.rhs), inf if row.sense == ">=" else float(row.rhs)
            highs.addRow(*ends, len(row.terms), [v for v, _ in row.terms], [float(a) for _, a in row.terms])
        self.bounds = list(highs.getLp().col_lower_), list(highs.getLp().col_upper_)

    def move(self, play):
        rng, goal, size = self.rng, self.qip.objective, len(self.qip.variables)
        played = [float(x) for x in play.values.values()]
        block = range(len(played), len(played) + len(play.expected))
        costs = [rng.uniform(-1, 1) * (v in block) for v in range(size)]
        for v, a in goal.terms if goal and rng.random() < 0.5 else ():
            costs[v] += 5 * float(a) * (1 if goal.maximize == self.universal else -1)
        self.highs.clearSolver()
        self.highs.changeColsCost(size, range(size), costs)
        self.highs.changeColsBounds(
            size, range(size), *[played + ends[len(played) :] for ends in self.bounds]
        )
        self.highs.run()
        found = self.highs.getSolution()
        variables = self.qip.variables[block.start : block.stop]
        if not found.value_valid:
            return [rng.choice(options(variable)) for variable in variables]
        values = zip(variables, found.col_value[block.start : block.stop], strict=True)
        return [
            round(x) if v.integer else min(max(mpq(round(x * 720), 720), v.lower), v.upper) for v, x in values
        ]


class Rival:
    """The other player's strategy as an opponent, for one play."""

    def __init__(self, strategy):
        self.play = strategy.play()

    def move(self, play):
        return self.play.reply(play.move) if play.move else self.play.move


def read_functions(path, qip, player, first=0):
    """The file as py-aiger reads it: clauses that define its gates, and the literal of each variable's name.

    Asserts that the right variables are inputs and outputs, and that outputs read only inputs to their left.
    """
    circuit = aiger.load(str(path))
    moved = [v for v in qip.variables[first:] if not v.gate]
    position = {variable.name: at for at, variable in enumerate(moved)}
    assert circuit.outputs == {v.name for v in moved if v.universal == (player == "forall")}
    assert circuit.inputs == position.keys() - circuit.outputs
    assert not circuit.latches
    pool = IDPool()
    literals = {name: pool.id(name) for name in circuit.inputs}
    clauses, seen = [[-pool.id(False)]], {}
    for name, root in circuit.node_map.items():
        waiting = [root]
        while waiting:
            node = waiting[-1]
            if missing := [child for child in node.children if id(child) not in seen]:
                waiting += missing
                continue
            below = [seen[id(child)] for child in waiting.pop().children]
            if isinstance(node, aiger.aig.Input):
                seen[id(node)] = literals[node.name], position[node.name]
            elif isinstance(node, aiger.aig.Inverter):
                seen[id(node)] = -below[0][0], below[0][1]
            elif not below:
                seen[id(node)] = pool.id(False), -1
            elif id(node) not in seen:
                (a, left), (b, right), gate = *below, pool.id(id(node) + 2)
                clauses += [[-gate, a], [-gate, b], [gate, -a, -b]]
                seen[id(node)] = gate, max(left, right)
        literals[name], last_input = seen[id(root)]
        assert last_input < position[name], f"{name} depends on a later input"
    return pool, clauses, literals


def counterexample(path, qip, player, conflicts=-1):
    """Whether a SAT solver finds inputs on which the functions lose a CNF or a circuit; None if unknown."""
    pool, clauses, literals = read_functions(path, qip, player)
    literals |= {variable.name: pool.id(variable.name) for variable in qip.variables if variable.gate}
    formula = []
    for row in qip.rows:
        assert row.sense == ">=" and all(abs(a) == 1 for _, a in row.terms)
        if row.rhs > sum(a for _, a in row.terms if a < 0):
            formula.append([a * literals[qip.variables[v].name] for v, a in row.terms])
    if any(variable.gate for variable in qip.variables):
        clauses += formula[:-1]
        del formula[:-1]
    if player == "forall":
        clauses += formula
    else:
        broken = [pool.id(("broken", at)) for at in range(len(formula))]
        clauses += [[-b, -literal] for b, clause in zip(broken, formula, strict=True) for literal in clause]
        clauses.append(broken)
    with Solver("cadical195", [clause or [pool.id(False)] for clause in clauses]) as solver:
        solver.conf_budget(conflicts)
        return solver.solve() if conflicts < 0 else solver.solve_limited()


def exhaust_functions(path, strategy):
    """The functions keep the guarantee on all legal inputs, whatever the rows are."""
    qip, given = strategy.instance, strategy.given
    _, clauses, literals = read_functions(path, qip, strategy.player, len(given))
    inputs = [v for v in qip.variables[len(given) :] if v.universal == (strategy.player == "exists")]
    with Solver("glucose4", clauses) as solver:
        for values in product(*map(options, inputs)):
            assert solver.solve([literals[v.name] * (2 * x - 1) for v, x in zip(inputs, values, strict=True)])
            true = set(solver.get_model())
            played = [
                given[v.name] if v.name in given else int(literals[v.name] in true) for v in qip.variables
            ]
            assert keeps_guarantee(strategy, played) or not _opponent_was_legal(strategy, played), played


def _opponent_was_legal(strategy, played):
    qip, universal = strategy.instance, strategy.player == "exists"
    stop = max(
        [v + 1 for v, variable in enumerate(qip.variables) if variable.universal == universal], default=0
    )
    if universal:
        return extends(qip, qip.uncertainty, played[:stop])
    # Only the first existential move must be legal: after it, the universal strategy wins in any case.
    later = range(len(strategy.given), len(qip.variables))
    first = next((v for v in later if qip.variables[v].universal), len(qip.variables))
    return not is_dependent(qip) or extends(qip, qip.rows, played[:first])
