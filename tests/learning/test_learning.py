"""The learning engine alone, judged by truth tables and the checker."""

from random import Random
from unittest.mock import patch

import pytest

from certify.clock import Clock
from certify.model.circuit import Circuit
from certify.native import uncompiled
from certify.proof.circuits import OpenPath
from certify.proof.tree import GaveUp
from equips import formats
from equips.engines.learning import cone, engine, formula, log, offer, reactions, search
from equips.engines.learning.derivation import Derivation
from equips.engines.learning.formula import Formula, row_kinds
from equips.problem.scaling import Problem
from equips.solver import solve
from tests.games import brute_force
from tests.learning.games import agrees, random_circuit, random_formula, reacting_alone, verdict_alone
from tests.solver.support import CORPUS, needs_corpus, proved, qlp

COMPILED_PARTS = ("cdcl", "cofactors", "projection", "player")


def formula_of(text, name="game.qdimacs"):
    game = Problem(formats.parse(text.encode(), name)).declared
    return Formula(game, row_kinds(game), Clock())


def qdimacs(prefix, clauses):
    lines = [*prefix.split(";"), *clauses.split(";")]
    count = max(abs(int(word)) for line in lines for word in line.split() if word not in "ae")
    return f"p cnf {count} {clauses.count(';') + 1}\n" + "".join(f"{line} 0\n" for line in lines)


@pytest.fixture
def source(monkeypatch):
    """The players run from their source, whose constants a test can change."""
    player = uncompiled("equips.engines.learning.player")
    monkeypatch.setattr(search, "Player", player.Player)
    monkeypatch.setattr(search, "COMPILED", False)
    return [uncompiled(f"equips.engines.learning.{layer}") for layer in COMPILED_PARTS]


@pytest.mark.parametrize("generate", [random_circuit, random_formula])
def test_random_games(generate, tmp_path):
    assert {agrees(generate(seed), tmp_path, seed=seed % 3) for seed in range(60)} == {False, True}


@pytest.mark.parametrize(
    "constants",
    [
        {"FIRST_LIMIT": 0, "LIMIT_STEP": 1, "SHORT": 0, "LOW_GLUE": 0, "RESTART": 1},
        {"WIDE": 0},
        {"HEIGHT": 0},
        {"CROWDED": 0},
        {"RECURSION": 0},
        {"SLOTS": 2, "CASES": 20},
    ],
    ids=lambda constants: next(iter(constants)),
)
def test_what_only_large_games_reach(constants, source, monkeypatch, tmp_path):
    for name, value in constants.items():
        monkeypatch.setattr(next(layer for layer in source if hasattr(layer, name)), name, value)
    for seed in range(100, 112):
        agrees(random_circuit(seed), tmp_path)
        agrees(random_formula(seed), tmp_path)


def test_moves_that_react(monkeypatch, tmp_path):
    """Small games react only if they are made to."""
    for name, value in {"_WARM_UP": 0, "_FEW": 1, "_VISITS": 0}.items():
        monkeypatch.setattr(reactions, name, value)
    monkeypatch.setattr(cone, "_NARROW", 1)
    with patch.object(OpenPath, "reaction", autospec=True, side_effect=OpenPath.reaction) as spy:
        for seed in range(200, 260):
            agrees(random_circuit(seed), tmp_path, lineup=reacting_alone)
            agrees(random_formula(seed), tmp_path, lineup=reacting_alone)
    assert {call.args[0].calculus.universal for call in spy.call_args_list} == {False, True}


def subtraction(bits, winner):
    """The `winner` must answer x with a y such that x + y has all bits of z, whatever the carries."""
    loser, sign = ("forall", "") if winner == "exists" else ("exists", "-")
    x, y, z = ([f"{letter}{i}" for i in range(bits)] for letter in "xyz")
    lines = [f"{loser}({', '.join(x + z)})", f"{winner}({', '.join(y)})", f"output({sign}all)", "c0 = or()"]
    for i in range(bits):
        lines += [f"h{i} = xor(x{i}, y{i})", f"s{i} = xor(h{i}, c{i})", f"e{i} = xor(s{i}, -z{i})"]
        lines.append(f"c{i + 1} = ite(h{i}, c{i}, x{i})")
    return "\n".join([*lines, f"all = and({', '.join(f'e{i}' for i in range(bits))})", ""])


@pytest.mark.parametrize(("winner", "status"), [("exists", "true"), ("forall", "false")])
def test_a_move_that_solves_equations(winner, status, tmp_path):
    """Constant moves would need 2 ** 40 lemmas."""
    assert (
        verdict_alone(subtraction(40, winner), "game.qcir", tmp_path, reacting_alone, time_limit=60)[0].status
        == status
    )


def test_tries_in_vain_pause_for_a_bounded_time():
    """The pause has to fit a machine word, however often the same clause comes back."""
    guessing = reactions.Reactions(Circuit([0, 1]))
    pauses = [guessing.against([2], 1, [0, 1, 0, 1]).pause for _ in range(100)]
    assert 0 < pauses[5] < pauses[6] and pauses[-1] == pauses[-2] < 2**32


def test_a_move_that_copies_a_number(tmp_path):
    """Some y lies between x and z, in either order. One case leaves most bits free, but y = x serves all."""
    x, y, z = ([f"{letter}{i}" for i in range(64)] for letter in "xyz")
    lines = [f"forall({', '.join(x + z)})", f"exists({', '.join(y)})", "output(between)"]
    for a, b in ("xy", "yz", "zy", "yx"):
        lines.append(f"{a}{b}0 = and()")
        for i in range(64):
            lines += [
                f"{a}{b}d{i} = xor({a}{i}, {b}{i})",
                f"{a}{b}{i + 1} = ite({a}{b}d{i}, {b}{i}, {a}{b}{i})",
            ]
    lines += ["up = and(xy64, yz64)", "down = and(zy64, yx64)", "between = or(up, down)", ""]
    assert (
        verdict_alone("\n".join(lines), "game.qcir", tmp_path, reacting_alone, time_limit=20)[0].status
        == "true"
    )


def test_a_constant_initial_state_leaves_no_free_variable():
    """Latch 3 starts at 0, and each step keeps it or loads an input."""
    steps = "-6 -1 2; 6 -1 -2; -6 1 4; 6 1 -4; -5 -2 1; 5 -2 -1; -5 2 6; 5 2 -6"
    assert len(formula_of(qdimacs("a 1 2; e 3 4 5 6", f"-3; 3 -4; -3 4; {steps}; 5 -1 -2")).gates) == 4


def test_rows_with_weights_are_clauses_too(tmp_path):
    answers = set()
    for seed in range(30):
        rng, rows = Random(seed), []
        for _ in range(rng.randint(2, 7)):
            degree = rng.randint(1, 3)
            terms = [(rng.choice([-1, 1]) * rng.randint(degree, 4), x) for x in rng.sample("abcdef", 3)]
            rhs = degree + sum(min(a, 0) for a, _ in terms)
            rows.append(" ".join(f"{a:+} {x}" for a, x in terms) + f" >= {rhs}")
        qip = qlp("\n".join(rows), "E a 0 1; A b 0 1; E c 0 1; A d 0 1; E e 0 1; E f 0 1")
        answers.add(verdict := verdict_alone(formats.dumps(qip), "game.qlp", tmp_path)[1].message)
        assert verdict == f"VERIFIED {brute_force(qip)}"
    assert len(answers) == 2


def with_side_rows(seed, integer):
    """Random clauses beside rows with weights, which may mention an `integer` variable."""
    rng, rows = Random(seed), []
    for size in [2, 3, 3, 3, 3, 3][: rng.randint(3, 6)] + [
        -rng.randint(1, 6) for _ in range(rng.randint(1, 3))
    ]:
        names = ["h", *rng.sample("abcdefg", abs(size) - 1)] if size > 0 else rng.sample("abcdefgh", -size)
        terms = [(rng.choice([-1, 1]) * (1 if size > 0 else rng.randint(1, 4)), x) for x in names]
        degree = 1 if size > 0 else rng.randint(1, sum(abs(a) for a, _ in terms) // 3 + 1)
        side = " + n" * (size < 0 and integer)
        rows.append(
            " ".join(f"{a:+} {x}" for a, x in terms)
            + f"{side} >= {degree + sum(min(a, 0) for a, _ in terms)}"
        )
    first = rng.choice("AE")
    return qlp(
        "\n".join(rows),
        f"{first} a 0 1; {first} n -1 1; E b 0 1; A c 0 1; " + ";".join(f"E {x} 0 1" for x in "defgh"),
    )


@pytest.mark.filterwarnings("ignore::equips.FormatWarning")
def test_rows_that_are_no_clauses_become_diagrams(tmp_path):
    answers = set()
    with patch.object(formula, "Diagram", side_effect=formula.Diagram) as spy:
        for seed in range(40):
            qip = with_side_rows(seed, False)
            answers.add(verdict := verdict_alone(formats.dumps(qip), "game.qlp", tmp_path)[1].message)
            assert verdict == f"VERIFIED {brute_force(qip)}"
    assert len(answers) == 2 and spy.call_count > 20


@pytest.mark.filterwarnings("ignore::equips.FormatWarning")
def test_rows_with_integers_are_ignored(tmp_path, caplog, monkeypatch):
    """The engine can then only show that the existential player loses."""
    monkeypatch.setattr(offer, "_ONE_SIDED", 9)
    with caplog.at_level("INFO", "equips"):
        for seed in range(40):
            qip = with_side_rows(seed, True)
            assert proved(qip, tmp_path, presolve="off").proof_claim == brute_force(qip)
    assert "learning has no more to offer" in caplog.text
    assert "clause learning refuted the existential player" in caplog.text


@pytest.mark.parametrize(
    ("clauses", "constraints"),
    [
        ("-4 1; -4 2; 4 -1 -2; 4 3", 1),
        ("-4 1 2; -4 -1 -2; 4 -1 2; 4 1 -2", 0),
        ("-4 1 2; -4 1 3; -4 2 3; 4 -1 -2; 4 -1 -3; 4 -2 -3", 0),
        ("-5 1 2; -4 5; -4 3; 4 -1", 1),
    ],
    ids=["and", "xor", "majority", "one-sided"],
)
def test_gates_leave_the_last_block(clauses, constraints):
    found = formula_of(qdimacs("a 1 2 3; e 4 5", clauses))
    assert len(found.constraints) == constraints
    assert all(found.circuit.level[x >> 1] == 0 for clause in found.constraints for x in clause)


def test_the_gates_of_circuits_are_recovered():
    """Not all: a constant one looks like no gate, and a xor can define one of its inputs instead."""
    gates = missed = 0
    for text, name, _ in map(random_circuit, range(30)):
        defined = {gate.literal >> 1 for gate in formula_of(text, name).gates}
        stated = {v for v, it in enumerate(formats.parse(text.encode(), name).variables) if it.gate}
        gates, missed = gates + len(stated), missed + len(stated - defined)
    assert gates > 400 and missed < gates / 20


def test_a_deep_chain_needs_no_recursion(source, tmp_path):
    gates = [f"g{i + 1} = {'and' if i % 2 else 'or'}(g{i}, {'x' if i % 3 else 'u'})" for i in range(1200)]
    text = "\n".join(["forall(u, v)", "exists(x)", "output(g1200)", "g0 = xor(v, x)", *gates, ""])
    assert verdict_alone(text, "game.qcir", tmp_path)[0].status == "true"


def test_a_proof_for_another_engines_first_move(tmp_path, monkeypatch):
    """Both moves win, and this engine would choose the other."""

    def run(_, bounds):
        bounds.reduce_upper(0, "another", (1,))

    text = qdimacs("e 1; a 2; e 3", "1 2 3; -1 2 -3; -2 3")
    assert verdict_alone(text, "game.qdimacs", tmp_path)[0].first_move == {"1": 0}
    monkeypatch.setattr(engine.Learning, "run", run)
    result, verdict = verdict_alone(text, "game.qdimacs", tmp_path)
    assert result.first_move == verdict.first_move == {"1": 1}


def test_a_full_log_keeps_the_answer_and_gives_up_the_proof(source, monkeypatch):
    monkeypatch.setattr(uncompiled(log.__name__), "LIMIT", 2)
    text, name, truth = random_circuit(1)
    game = search.TwoPlayerCdcl(formula_of(text, name), Clock(), True, 0, False)
    assert game.loser() == truth
    with pytest.raises(GaveUp, match="too long"):
        Derivation(game, truth, None, Clock())


def test_the_papers_calculus_does_without_it(tmp_path):
    text, name, truth = random_formula(3)
    result = solve(formats.parse(text.encode(), name), proof=tmp_path / "proof.pf", calculus="exp-cp")
    assert result.proof_claim == str(truth).upper()
    assert (tmp_path / "proof.pf").read_text().startswith("equips-proof 1")


@needs_corpus
@pytest.mark.parametrize(
    ("file", "status"),
    [
        ("instances/qdimacs/lights3_021_0_009.qdimacs", "true"),
        ("instances/qdimacs/KBKFQRE_10.qdimacs", "true"),
        ("frontier/games/hex-hein_13_5x5-07.qdimacs", "false"),
        ("frontier/games/D-3x4_6.qcir", "true"),
    ],
)
def test_deep_games(file, status, tmp_path):
    path = CORPUS.parent / file
    assert proved(formats.parse(path.read_bytes(), path.name), tmp_path, path, time_limit=60).status == status
