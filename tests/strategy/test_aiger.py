"""Skolem and Herbrand functions, read back with py-aiger and tried with a SAT solver."""

from itertools import product
from random import Random

import pytest

import equips
from equips.cli import main
from equips.strategy import Strategy, arithmetic
from equips.strategy.arithmetic import Arithmetic, total
from equips.strategy.cells import Cell
from equips.strategy.gates import Graph
from tests.solver.support import CORPUS, needs_corpus
from tests.strategy.conftest import GALLERY
from tests.strategy.opponents import counterexample


def export(instance, proof, out, *options):
    return main(["export", str(instance), str(proof), "--aiger", str(out), *options])


def test_the_file_and_that_a_wrong_one_is_noticed(tmp_path):
    formula, proof, out = tmp_path / "f.qdimacs", tmp_path / "f.pf", tmp_path / "f.aag"
    formula.write_text("p cnf 2 2\na 2 0\ne 1 0\n1 -2 0\n-1 2 0\n")
    equips.solve(formula, proof=proof)
    assert export(formula, proof, out) == 0
    assert out.read_text() == "aag 1 1 0 1 0\n2\n2\ni0 2\no0 1\n"
    assert not counterexample(out, equips.read(formula), "exists")
    out.write_text("aag 1 1 0 1 0\n2\n1\ni0 2\no0 1\n")
    assert counterexample(out, equips.read(formula), "exists")


@pytest.mark.parametrize(
    "name", ["qparity-clausal.qdimacs", "qrandomparity-clausal.qdimacs", "circuit.qcir", "deferred.qcir"]
)
def test_the_gallery(name, tmp_path):
    strategy = Strategy(GALLERY / name, (GALLERY / name).with_suffix(".pf"))
    strategy.write_aiger(tmp_path / "f.aag")
    assert not counterexample(tmp_path / "f.aag", strategy.instance, strategy.player)


@needs_corpus
@pytest.mark.filterwarnings("ignore::equips.FormatWarning")
@pytest.mark.parametrize(
    "name", ["BEQ_4", "EQ2_3", "KBKFQRE_3", "KBKF_7", "KBKFTrue_2", "pec_adder_32bit_sat"]
)
def test_published_formulas(name, tmp_path):
    result = equips.solve(CORPUS / "qdimacs" / f"{name}.qdimacs", proof=tmp_path / "f.pf")
    strategy = Strategy(result)
    strategy.write_aiger(tmp_path / "f.aag")
    assert not counterexample(tmp_path / "f.aag", result.instance, strategy.player)


def test_refusals_leave_the_output_alone(order, tmp_path, capsys):
    out, parity = tmp_path / "f.aag", (GALLERY / "qparity.qlp", GALLERY / "qparity.pf")
    out.write_text("mine")
    for arguments, code, cause in [
        ((*order, out), 2, "order is not binary"),
        ((*parity, out, "--max-gates", "3"), 1, "more than 3 AND gates"),
        ((*parity, out, "--player", "exists"), 2, "no strategy for the existential player"),
        ((parity[0], order[1], out), 1, "REJECTED"),
        ((parity[0], out, out), 2, "refusing to overwrite"),
    ]:
        assert export(*arguments) == code
        assert cause in capsys.readouterr().err
    assert out.read_text() == "mine"
    with pytest.raises(equips.InputError, match="refusing to overwrite"):
        Strategy(*order).write_aiger(order[1])


@pytest.mark.parametrize("options", [[], ["--opb", "f"], ["--aiger", "f", "--veripb", "g"]])
def test_one_kind_of_output_is_needed(options, order):
    with pytest.raises(SystemExit, match="2"):
        main(["export", *order, *options])


@pytest.mark.parametrize("levels", [0, 400], ids=["adders", "diagrams"])
def test_gates_compute_what_cells_do(levels, monkeypatch):
    monkeypatch.setattr(arithmetic, "_DIAGRAM_LEVELS", levels)
    for seed in range(100):
        rng, graph = Random(seed), Graph(5, 10**6)
        scale = rng.choice([3, 40, 10**5])
        terms = [(rng.randrange(12), rng.randint(-scale, scale)) for _ in range(rng.randint(0, 8))]
        divisor, low = rng.choice([0, 1, 2, 7, scale]), rng.randint(-9, 9)
        cell = Cell(
            0, (), (), divisor, divisor > 0 and seed % 2 == 0, low, low + rng.choice([1, 3, 30, scale])
        )
        constant, weights = Arithmetic(graph).finish(cell, total(seed % 5, terms))
        outputs, gates = graph.cone(list(weights))
        for inputs in product((0, 1), repeat=5):
            true = [side for x in (0, *inputs) for side in (x, 1 - x)]
            for _, a, b in gates:
                true += [true[a] & true[b], 1 - (true[a] & true[b])]
            found = constant + sum(w * true[out] for out, w in zip(outputs, weights.values(), strict=True))
            assert found == cell.finish(seed % 5 + sum(w * true[literal] for literal, w in terms))
