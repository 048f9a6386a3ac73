"""Branch and bound alone, against brute force, with the checker as the judge of its derivations."""

from dataclasses import replace
from math import inf
from random import Random
from types import SimpleNamespace

import pytest
from gmpy2 import mpq

import checker
from certify.branching import floating
from certify.branching.derivation import Derivation
from certify.branching.matrix import COST
from certify.branching.model import Model
from certify.branching.search import Search
from certify.clock import MILLI, Clock
from certify.model.lines import Domains, Line
from certify.proof.calculus import Calculus
from certify.proof.tree import GaveUp, Refutation
from certify.proof.writer import Proof, write
from equips import formats
from equips.problem.scaling import Problem
from equips.qip import QIP, Objective, Row, Variable
from tests.games import brute_force, random_qip


def one_player(seed):
    qip = random_qip(seed, objective=seed % 5 > 0, continuous=seed % 2 == 0, max_plays=100)
    variables = tuple(replace(v, universal=False) for v in qip.variables)
    return replace(qip, variables=variables, rows=qip.rows + qip.uncertainty, uncertainty=())


def knapsacks(seed, count=14, top=1, room=15):
    rng = Random(seed)
    variables = tuple(Variable(f"x{v}", False, 0, top) for v in range(count))
    rows = [Row(tuple((v, rng.randint(5, 60)) for v in range(count)), "<=", room * count) for _ in range(3)]
    goal = Objective(tuple((v, rng.randint(5, 60)) for v in range(count)), 0, True)
    return QIP(variables, tuple(rows), (), goal)


def solved(qip, extended=True, lazily=False):
    """The answer, and the verdict on the refutation of anything better. Every turn is short."""
    problem, clock = Problem(qip), Clock()
    calculus = Calculus(problem.declared, False)
    model, root = Model(calculus.domains, clock), calculus.root
    rows = [calculus.row(row, root) for row in problem.declared.rows]
    if problem.cost:
        model.add(Line({COST: 1} | {calculus.variable(v, root): -a for v, a in problem.cost}, 0))
    for x in range(len(calculus.names)):
        model.matrix.column(x)

    def violated(point):
        found = [row for row in rows if not row.holds_at(point)][:1]
        rows[:] = [row for row in rows if row not in found]
        return found

    lazy = SimpleNamespace(name="lazy rows", separate=lambda node: violated(node.values))
    while rows and not lazily:
        model.add(rows.pop(0))
    search, turn, over = Search(model, separators=[lazy]), MILLI, False
    while not over:
        turn *= 1.1
        with clock.turn(turn):
            while (candidate := search.next()) is not None:
                if not any(model.add(row) for row in violated(candidate.values)):
                    search.cutoff = candidate.cost
            over = True
    if not problem.cost and search.cutoff == 0:
        return "TRUE", None
    value = None if search.cutoff == inf else problem.objective(search.cutoff)
    game = problem.to_prove(value, True)
    derivation = Derivation(
        search.certificate(),
        search.lower(),
        lambda _: calculus.row(game.rows[-1], root),
        calculus if extended else None,
        clock,
    )
    written = write(Refutation(calculus, derivation.contradiction()), value, 0, clock)
    claim = (
        "FALSE" if value is None else f"BOUNDS -inf {value}" if problem.maximize else f"BOUNDS {value} inf"
    )
    text = "".join(Proof(game, None, {}, False, [written]).text(claim))
    verdict = checker.check(formats.dumps(qip).encode(), text.encode())
    assert verdict.message == f"VERIFIED {claim}"
    return "FALSE" if value is None else f"OPTIMAL {value}", verdict


@pytest.mark.parametrize("lazily", [False, True])
def test_against_brute_force(lazily, monkeypatch, seeds=range(30)):
    monkeypatch.setattr(floating, "_IDLE_RUNS", 1)
    for seed in seeds:
        qip = one_player(seed)
        assert solved(qip, lazily=lazily)[0] == brute_force(qip), seed


def test_the_exact_simplex_method_needs_no_floating_point(monkeypatch, seeds=range(30)):
    def failing(self, box, limit=inf):
        return floating.Solution(float("nan"), None, self.rows[:0], self.scales[:0])

    monkeypatch.setattr(floating.Floating, "solve", failing)
    for seed in seeds:
        qip = one_player(seed)
        assert solved(qip)[0] == brute_force(qip), seed


def test_binaries_need_no_definitions():
    qip = knapsacks(1, 12)
    answer, verdict = solved(qip, extended=False)
    assert (answer, verdict.calculus) == (brute_force(qip), "exp-cp")


def test_general_integers_need_definitions():
    qip = knapsacks(2, 7, 3, 40)
    answer, verdict = solved(qip)
    assert (answer, verdict.calculus) == (brute_force(qip), "extended")
    with pytest.raises(GaveUp):
        solved(qip, extended=False)


@pytest.mark.parametrize("size", [10**7, 10**25, 10**400])
def test_numbers_beyond_floating_point(size):
    variables = (Variable("n", False, -size, size), Variable("y", False, -size, size, integer=False))
    rows = (Row(((0, 3), (1, -7)), ">=", 1), Row(((0, 2),), "<=", size + 1))
    answer, _ = solved(QIP(variables, rows, (), Objective(((1, 1),), 0, True)))
    assert answer == f"OPTIMAL {mpq(3 * (size // 2) - 1, 7)}"


def small_model(*lines, integer=True):
    domains = Domains()
    for _ in range(3):
        domains.add(0, 1, integer)
    model = Model(domains, Clock())
    for line in lines:
        model.add(line)
    return model


def test_plug_ins_steer_the_search():
    """A knapsack with room for one of three items, without the divisions that would solve it."""
    model = small_model(Line({COST: 1, 0: 5, 1: 4, 2: 3}, 0), Line({0: -20, 1: -21, 2: -22}, -30))
    model.divisions.rounds, seen = 0, []

    def choose(node, variables):
        seen.append((variables, node.express({1: 1})))
        return variables[0]

    guess = SimpleNamespace(name="guess", propose=lambda _: {2: 0.9})
    search = Search(
        model, heuristics=[guess], branching=[SimpleNamespace(name="first", choose=choose)], propagators=[]
    )
    costs = []
    while (candidate := search.next()) is not None:
        search.cutoff = candidate.cost
        costs.append(candidate.cost)
    assert (costs[0], costs[-1]) == (-3, -5)
    variables, (weights, rest) = seen[0]
    assert variables == [1] and list(weights.values()) == pytest.approx([-1 / 21])
    assert rest == pytest.approx({0: -20 / 21, 2: -22 / 21})
    assert model.clock.accounts["guess"].found == 1


@pytest.mark.parametrize(("most", "solvable"), [(1, False), (2, True)])
def test_strict_lines_over_continuous_variables(most, solvable):
    lines = Line({0: 2, 1: 2}, 1, True), Line({0: -2, 1: -2}, -most)
    search = Search(small_model(*lines, integer=False))
    search.cutoff = 0
    candidate = search.next()
    assert (candidate is not None) == solvable
    if solvable:
        assert all(line.holds_at(candidate.values) for line in lines)
    else:
        false = Derivation(search.certificate(), 0, None, None, search.clock).contradiction()
        assert not false.terms and not false.admits(0) and set(false.premises) == set(lines)
