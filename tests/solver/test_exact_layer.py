"""Each method of derivation on a program that needs it, judged by the checker."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, product
from random import Random

import highspy
import pytest

import checker
from certify.clock import Clock
from certify.exact import program
from certify.exact import solver as exact_solver
from certify.exact.kernel.codes import FIXED
from certify.exact.linear import faces
from certify.exact.methods import diving, picking, tracing
from certify.exact.solver import ExactSolver
from certify.model.lines import Line
from equips import formats
from equips.families import generate
from equips.problem.integrality import integral_in_effect
from equips.problem.scaling import Problem
from equips.qip import QIP, Row, Variable
from equips.solver import solve
from tests.games import brute_force, random_qip
from tests.solver.support import answer, proved, qlp


def binaries(count):
    return tuple(Variable(f"x{i}", False, 0, 1) for i in range(count))


def pigeons(holes, *, clausal):
    places = [[p * holes + h for h in range(holes)] for p in range(holes + 1)]
    groups = [
        group
        for column in zip(*places, strict=True)
        for group in combinations(column, 2 if clausal else holes + 1)
    ]
    rows = [Row(tuple((v, 1) for v in place), ">=", 1) for place in places]
    return QIP(
        binaries(holes * (holes + 1)),
        (*rows, *(Row(tuple((v, 1) for v in group), "<=", 1) for group in groups)),
    )


@pytest.fixture
def impatient(monkeypatch):
    """The kernel pauses at once, so that the other methods get their turn on tiny programs too."""
    monkeypatch.setattr(diving, "_FIRST_WAIT", 1)
    monkeypatch.setattr(program, "SLICE", 0)
    monkeypatch.setattr(faces, "_SMALL", 0)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_relaxation_refutes_what_resolution_cannot(threads, tmp_path):
    """Also in a process whose own use of HiGHS has already sized the thread pool."""
    highspy.Highs.resetGlobalScheduler(True)
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", threads)
    own.addVar(0, 1)
    own.run()
    result = proved(pigeons(30, clausal=False), tmp_path, time_limit=60)
    assert result.proof_claim == "FALSE"
    assert result.statistics.proof_lines < 200


def test_a_sat_solvers_trace_is_replayed(tmp_path, impatient, monkeypatch):
    refuted = []

    def spy(self, trace):
        replay(self, trace)
        refuted.append(not self.program.kernel.settle())

    replay = tracing.Tracing.replay
    monkeypatch.setattr(tracing.Tracing, "replay", spy)
    monkeypatch.setattr(tracing, "_WAIT", 0)
    assert proved(pigeons(6, clausal=True), tmp_path, algorithm="expansion").proof_claim == "FALSE"
    assert refuted == [True]


@pytest.mark.parametrize("modulus", [2, 3, 4, 5, 6, 17])
def test_parity_has_linear_proofs_in_any_order_of_rows(modulus, tmp_path):
    qip = generate("qrandomparity", 150, seed=modulus, modulus=modulus)
    rows = [
        Row(row.terms, sense, row.rhs)
        for row in qip.rows
        for sense in ((">=", "<=") if row.sense == "=" else [row.sense])
    ]
    Random(modulus).shuffle(rows)
    result = proved(QIP(qip.variables, tuple(rows)), tmp_path)
    assert result.proof_claim == "FALSE"
    assert result.statistics.proof_lines < 6 * 150


def test_general_integers_are_refuted_face_by_face(tmp_path):
    qip = qlp(
        "11 x + 13 y >= 27\n 11 x + 13 y <= 45\n 7 x - 9 y >= -10\n 7 x - 9 y <= 4",
        "E x -999 999; E y -999 999",
    )
    assert proved(qip, tmp_path).proof_claim == "FALSE"


@pytest.mark.parametrize("continuous", [False, True])
def test_random_games_with_every_method_in_play(continuous, impatient, tmp_path):
    for seed in range(60):
        qip = random_qip(seed, continuous=continuous, max_plays=60 if continuous else 600)
        assert answer(proved(qip, tmp_path, algorithm="expansion", oracle="exact")) == brute_force(qip), seed


@pytest.mark.parametrize("wide", [False, True])
def test_cores_exclude_every_solution(wide):
    rng = Random(5)
    for _ in range(60):
        solver = ExactSolver(Clock(), wide=wide)
        for _ in range(6):
            solver.add_variable(-1, 1, True)
        for _ in range(5):
            solver.add_line(
                Line({v: rng.choice([-3, -1, 1, 2]) for v in rng.sample(range(6), 3)}, rng.randint(-3, 1))
            )
        solutions = [
            point
            for point in product((-1, 0, 1), repeat=6)
            if all(line.holds_at(point) for line in solver.lines)
        ]
        for values in product((-1, 0, 1), repeat=2):
            point = solver.solve(values)
            if point is not None:
                assert tuple(point) in solutions and tuple(point[:2]) == values
                continue
            core = [(lit >> 1 & 7, -1 if lit & 1 else 1, lit >> 28) for lit in solver.core]
            assert all(sign * values[v] >= bound for v, sign, bound in core)
            assert not any(all(sign * point[v] >= bound for v, sign, bound in core) for point in solutions)


@pytest.mark.parametrize("size", range(2, 40))
def test_scratch_space_holds_a_conflict_over_the_whole_trail(size):
    """From source, where an index past the end of a table is an error and not a stray write."""
    solver = ExactSolver(Clock(), wide=True)
    for _ in range(size):
        solver.add_variable(0, 1, True)
    solver.add_line(Line(dict.fromkeys(range(size), -2), 1 - 2 * size))
    assert solver.solve([1] * size) is None
    assert len(solver.core) == size


def test_proofs_hold_no_line_that_the_contradiction_does_not_use(tmp_path):
    qip = generate("critical-node", 14, seed=2)
    proved(qip, tmp_path)
    statements = [line.split(";")[0].split() for line in (tmp_path / "proof.pf").read_text().splitlines()]
    used = {words[1] for words in statements if words[0] == "qed"}
    for number, rule, *rest in (words for words in statements[::-1] if words[0].isdecimal()):
        assert number in used
        if rule in ("sum", "div", "cut", "round"):
            used.update(term.rpartition("*")[2] for term in rest[rule != "sum" :])
    assert checker.check(formats.dumps(qip).encode(), tmp_path / "proof.pf").verified


@pytest.mark.parametrize(
    ("rows", "variables", "integral"),
    [
        ("a - b - 3 x <= 2", "E x 0 1; C a 0 4; C b 0 4", True),
        ("2 a - 4 u >= 2", "C a 0 9; A u 0 1; E x 0 1", True),
        ("2 a - 3 u >= 2", "A u 0 1; C a 0 9", False),
        ("a >= 0", "C a 0 1.5", False),
        ("a + b >= 1\n b + c >= 1\n a + c >= 1", "C a 0 1; C b 0 1; C c 0 1", False),
        ("a + b >= 1\n b + c >= 1\n a - c >= 0", "C a 0 1; C b 0 1; C c 0 1", True),
        ("a - b + u >= 0", "C a 0 1; A u 0 1; C b 0 1", False),
    ],
)
def test_integrality_in_effect(rows, variables, integral):
    assert integral_in_effect(Problem(qlp(rows, variables)).declared) == integral


@pytest.mark.parametrize("continuous", [False, True])
def test_the_search_over_budgets_agrees_with_game_tree_search(
    continuous, node_by_node, tmp_path, monkeypatch
):
    outcomes = Counter()

    def counted(program, *arguments):
        outcome = pick(program, *arguments)
        outcomes[program.logging, outcome != FIXED] += 1
        return outcome

    pick = picking.pick
    monkeypatch.setattr(picking, "pick", counted)
    monkeypatch.setattr(exact_solver, "pick", counted)
    for seed in range(8):
        qip = generate("critical-node", 10, seed=seed, degree=4, budgets=(1, 1 + seed % 2, 2))
        weights = Random(seed)
        saved = {v: weights.randint(1, 4) for v, _ in qip.objective.terms}
        variables = tuple(
            replace(x, integer=not (continuous and v in saved)) for v, x in enumerate(qip.variables)
        )
        qip = replace(qip, variables=variables, objective=replace(qip.objective, terms=tuple(saved.items())))
        expected = answer(solve(qip, algorithm="search"))
        assert answer(proved(qip, tmp_path, algorithm="expansion", oracle="exact")) == expected
        assert answer(proved(qip, tmp_path, algorithm="search")) == expected
    assert outcomes[False, True] and outcomes[True, True]


def one_machine(seed):
    """Jobs in some order, with a deadline that falls as two of them start later."""
    rng = Random(seed)
    lengths = [rng.randint(2, 9) for _ in range(rng.randint(3, 5))]
    jobs, pairs = range(len(lengths)), list(combinations(range(len(lengths)), 2))
    rows = [f"end - t{i} >= {lengths[i]}" for i in jobs]
    for i, j in pairs:
        rows += [
            f"t{j} - t{i} + 50 b{i}{j} >= {lengths[i]}",
            f"t{i} - t{j} - 50 b{i}{j} >= {lengths[j] - 50}",
        ]
    rows.append("{} late - t{} - t{} >= 0".format(rng.randint(2, 4), *rng.sample(jobs, 2)))
    rows.append(f"end + 2 late <= {sum(lengths) + rng.randint(0, 3)}")
    variables = [
        *[f"E t{i} 0 40" for i in jobs],
        "E end 0 40",
        "E late 0 9",
        *[f"E b{i}{j} 0 1" for i, j in pairs],
    ]
    return qlp("\n".join(rows), ";".join(variables))


def test_random_bounds_that_creep_round_a_cycle(tmp_path):
    """A general integer can leave a sum and come back through an earlier reason."""
    assert {proved(one_machine(seed), tmp_path).status for seed in range(40)} == {"true", "false"}
