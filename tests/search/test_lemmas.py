"""Proofs by lemmas, with no other prover to hide a fault. EQUIPS_CASES sets how many random games there
are."""

import os
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from gmpy2 import mpq

import checker
from certify.model.game import Game
from certify.proof.tree import GaveUp
from equips import formats
from equips.engines.engine import Engine, Offer
from equips.engines.search import advice
from equips.engines.search.engine import AlphaBeta
from equips.engines.search.player import Player
from equips.errors import ProofError
from equips.problem.scaling import Problem
from equips.qip import QIP, Objective, Row, Variable
from equips.run import attempts, proving, session
from equips.solver import solve
from tests.games import brute_force, random_qip
from tests.search import staged
from tests.solver.support import CORPUS, answer, needs_corpus, proved, qlp

CASES = int(os.environ.get("EQUIPS_CASES", "40"))


@pytest.fixture
def lemmas_alone(monkeypatch):
    def give_up(*_):
        raise GaveUp

    monkeypatch.setattr(attempts, "guided_prover", give_up)
    monkeypatch.setattr(Player, "merging", 1000)


def check(qip, expected, folder):
    result = proved(qip, folder, algorithm="search", presolve="off")
    assert answer(result) == result.proof_claim == expected
    verdict = checker.check(formats.dumps(qip).encode(), folder / "proof.pf")
    if result.first_move is not None:
        assert dict(verdict.first_move) == result.first_move
    return result


def relaxed(seed):
    """A game with unit coefficients, and the same with some existential variables continuous."""
    rng = Random(seed)
    variables = []
    for v in range(rng.randint(2, 7)):
        lower = rng.randint(-1, 1)
        variables.append(Variable(f"v{v}", rng.random() < 0.35, lower, lower + rng.randint(1, 3)))
    everyone, rows = range(len(variables)), []
    for _ in range(rng.randint(1, 4)):
        terms = tuple((v, rng.choice([-1, 1])) for v in sorted(rng.sample(everyone, min(3, len(variables)))))
        sense = rng.choice(["<=", "<=", ">=", ">=", "="])
        rows.append(Row(terms, sense, rng.randint(-1, 2) * (-1 if sense == ">=" else 1)))
    adversary = tuple((v, 1) for v in everyone if variables[v].universal)
    budget = Row(adversary, "<=", sum(variables[v].lower for v, _ in adversary) + 2)
    goal = Objective(tuple((v, rng.choice([-5, -2, 1, 3])) for v in everyone), 0, rng.random() < 0.5)
    whole = QIP(tuple(variables), tuple(rows), (budget,) if adversary else (), goal if seed % 4 else None)
    loose = tuple(replace(v, integer=v.universal or rng.random() < 0.5) for v in variables)
    return whole, replace(whole, variables=loose)


@pytest.mark.usefixtures("lemmas_alone")
class TestAlone:
    def test_random_games(self, tmp_path):
        qips = [random_qip(seed) for seed in range(CASES)]
        statuses = Counter(check(qip, brute_force(qip), tmp_path).status for qip in qips)
        assert set(statuses) == {"true", "false", "optimal"}

    def test_continuous_variables_that_are_whole_in_effect(self, tmp_path):
        games = [pair for pair in map(relaxed, range(2 * CASES)) if Problem(pair[1]).integral]
        assert len(games) > CASES // 2
        for whole, loose in games:
            check(loose, brute_force(whole), tmp_path)

    def test_claims_at_any_bound(self, tmp_path):
        for seed in range(CASES // 2):
            whole, qip = relaxed(seed) if seed % 2 else [random_qip(seed, objective=True)] * 2
            if not Problem(qip).integral or (expected := brute_force(whole)) == "FALSE":
                continue
            optimum, better = mpq(expected.split()[1]), 1 if qip.objective.maximize else -1
            for step in (0, mpq(1, 7), -mpq(1, 7), 3, -3):
                result = proved(qip, tmp_path, bound=optimum + better * step, algorithm="search")
                assert (result.bound_holds, result.certified) == (step >= 0, True), seed

    def test_numbers_beyond_machine_words(self, tmp_path, monkeypatch):
        qip, expected = staged.selection(1, 4)
        huge = replace(qip.objective, terms=tuple((v, a * 10**30 + v) for v, a in qip.objective.terms))
        result = proved(replace(qip, objective=huge), tmp_path, algorithm="search")
        assert result.proof_claim == f"OPTIMAL {result.objective}"
        assert f"OPTIMAL {result.objective // 10**30}" == expected
        monkeypatch.setattr(Game, "wide", True)
        for seed in range(CASES // 4):
            check(random_qip(seed), brute_force(random_qip(seed)), tmp_path)

    @pytest.mark.parametrize("family", staged.FAMILIES.values(), ids=staged.FAMILIES)
    def test_games_in_stages(self, family, tmp_path):
        for seed in range(CASES // 10):
            check(*family(seed, 2 + seed % 5), tmp_path)

    def test_short_turns_and_advice_that_only_just_wins(self, tmp_path, monkeypatch):
        monkeypatch.setattr(proving, "_FIRST_ROUND", 1000)
        monkeypatch.setattr(advice, "_FIRST_ALLOWANCE", -(10**15))
        for seed, family in enumerate(staged.FAMILIES.values()):
            check(*family(seed, 4), tmp_path)

    def test_wrong_advice_gives_no_proof(self, tmp_path, monkeypatch):
        monkeypatch.setattr(advice.LemmaAdviser, "winning", lambda *_: None)
        qip = qlp("x - u = 0", "A u 0 1; E x 0 1")
        with pytest.raises(ProofError, match="no proof was written"):
            solve(qip, proof=tmp_path / "proof.pf", algorithm="search")


def test_the_default_takes_lemmas_only_where_positions_merge(tmp_path):
    def calculus(qip, expected, **options):
        assert proved(qip, tmp_path, **options).proof_claim == expected
        return checker.check(formats.dumps(qip).encode(), tmp_path / "proof.pf").calculus

    assert calculus(*staged.selection(0, 20)) == "extended"
    assert calculus(*staged.selection(0, 3), algorithm="search") == "exp-cp"
    assert calculus(*staged.selection(0, 10), algorithm="search", calculus="exp-cp") == "exp-cp"


def test_lemmas_prove_what_another_engine_found(tmp_path, monkeypatch):
    def lineup(context, _):
        return [Offer(AlphaBeta(context), 1e-9), Offer(Oracle(), 1)]

    class Oracle(Engine):
        name = "oracle"

        def run(self, bounds):
            bounds.reduce_upper(0, self.name)

    qip, expected = staged.race(6, 20)
    monkeypatch.setattr(session, "lineup", lineup)
    assert proved(qip, tmp_path).proof_claim == expected == "TRUE"


@needs_corpus
def test_the_longest_lot_sizing(tmp_path):
    path = CORPUS / "lot-sizing" / "LotSizing_10-4-3-1170.qlp"
    result = proved(formats.parse(path.read_bytes(), path.name), tmp_path)
    assert result.proof_claim == "OPTIMAL 8398"
    assert result.statistics.proof_lines < 30_000
