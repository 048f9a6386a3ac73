"""The same game in other words has the same verified value, and comes back in the user's variables."""

import logging
import os
from collections import Counter
from random import Random

import pytest

import checker
from equips import formats
from equips.engines.search.player import Player
from equips.errors import InputError
from equips.run import attempts
from tests.games import brute_force, in_words, minimax, random_qip
from tests.learning.games import random_circuit, random_formula
from tests.presolve.respelling import RESPELLINGS, all_at_once, padded, reported
from tests.reacting.games import random_interdiction
from tests.search import staged
from tests.solver.support import answer, proved

CASES = int(os.environ.get("EQUIPS_CASES", "30"))
WAYS = pytest.mark.parametrize("respell", [*RESPELLINGS, all_at_once], ids=lambda way: way.__name__)


def verified(qip, folder, **options):
    """The answer, once the checker has also confirmed the first move."""
    result = proved(qip, folder, **options)
    verdict = checker.check(formats.dumps(qip).encode(), folder / "proof.pf")
    assert result.certified and result.first_move in (None, verdict.first_move)
    return result


@WAYS
def test_random_games(respell, tmp_path):
    for seed in range(CASES):
        qip = random_qip(seed, continuous=seed % 4 == 0, max_plays=200)
        respelled = respell(qip, Random(seed), anywhere=seed % 2)
        assert answer(verified(respelled, tmp_path)) == brute_force(qip), seed


@WAYS
def test_proofs_with_lemmas(respell, tmp_path, monkeypatch):
    monkeypatch.setattr(Player, "merging", 1000)
    for seed in range(CASES // 10):
        qip, value = (staged.inventory, staged.selection, staged.race)[seed % 3](seed, 3)
        assert answer(verified(respell(qip, Random(seed), anywhere=seed % 2), tmp_path)) == value, seed


@WAYS
def test_circuits_and_formulas(respell, tmp_path):
    for seed in range(CASES // 5):
        text, name, truth = (random_circuit, random_formula)[seed % 2](seed)
        qip = formats.parse(formats.dumps(formats.parse(text.encode(), name)).encode(), "game.qlp")
        assert (
            verified(respell(qip, Random(seed), anywhere=seed % 3 == 0), tmp_path).status
            == str(truth).lower()
        )


@WAYS
def test_decision_dependent_games(respell, tmp_path):
    outcomes = Counter()
    for seed in range(CASES // 3):
        qip = random_interdiction(seed)
        try:
            expected = answer(verified(qip, tmp_path, presolve="off"))
        except InputError:
            continue
        assert answer(verified(respell(qip, Random(seed)), tmp_path)) == expected, seed
        outcomes[expected] += 1
    assert len(outcomes) > 1


def test_the_papers_calculus_stays_in_format_1(tmp_path, caplog):
    caplog.set_level(logging.INFO, "equips")
    for seed in range(CASES):
        qip = random_qip(seed, max_plays=200)
        respelled = (all_at_once, padded)[seed % 2](qip, Random(seed), anywhere=seed % 4 < 2)
        assert answer(verified(respelled, tmp_path, calculus="exp-cp")) == brute_force(qip), seed
        assert (tmp_path / "proof.pf").read_text().startswith("equips-proof 1\n")
    assert "presolve: idle" in caplog.text and "does not carry over" not in caplog.text


def test_moves_come_back_in_the_users_variables(tmp_path):
    lines = 0
    for seed in range(2 * CASES):
        qip = random_qip(seed, objective=True, max_plays=40)
        qip = RESPELLINGS[seed % len(RESPELLINGS)](qip, Random(seed))
        result = verified(qip, tmp_path, principal_line=True)
        if result.status == "optimal":
            assert list(result.principal_line) == [variable.name for variable in qip.variables]
            assert in_words(qip, minimax(qip, tuple(result.principal_line.values()))) == answer(result), seed
            lines += 1
    assert lines > CASES // 4


def test_a_proof_that_does_not_carry_over_is_made_without_presolve(tmp_path, monkeypatch, caplog):
    def give_up(*_):
        raise attempts.GaveUp

    caplog.set_level(logging.INFO, "equips")
    monkeypatch.setattr("certify.proof.translation.translated", give_up)
    qip, value = staged.selection(1, 3)
    assert answer(verified(reported(qip, Random(1)), tmp_path)) == value
    assert "starting over without presolve" in caplog.text
