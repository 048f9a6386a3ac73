"""Random games with bounds left out, against HiGHS and against brute force."""

from dataclasses import replace
from math import inf
from random import Random

import pytest
from gmpy2 import mpq

import checker
from equips import formats
from equips.errors import InputError, ProofError
from equips.problem import enclosure, rays
from equips.qip import Row
from equips.solver import solve
from tests.problem.support import by_highs, without_bounds
from tests.reacting.games import Referee, random_game
from tests.solver.support import answer


def verified(qip, proof, **options):
    """The result, once the checker agrees with all that it claims. Only a bound may stand in a proof's
    way."""
    try:
        result = solve(qip, proof=proof, **options)
    except ProofError as error:
        result = error.result
    if result.proof_claim:
        verdict = checker.check(formats.dumps(qip).encode(), proof)
        assert verdict.message == f"VERIFIED {result.proof_claim}"
        if result.certified and result.first_move and result.bound_holds is None:
            assert verdict.first_move == result.first_move
    assert result.certified or result.gap_reached or "would need a bound" in result.note
    return result


def check_game(seed, proof, **options):
    """The kind of answer, and whether it is certified."""
    qip, scenarios = without_bounds(seed, continuous=seed % 3 == 0)
    expected = by_highs(qip, scenarios)
    try:
        result = verified(qip, proof, **options)
    except InputError as error:
        assert "the objective is unbounded" in error.cause and expected in ("UNBOUNDED", None)
        return "unbounded", False
    found = float(result.objective) if result.status == "optimal" else result.status.upper()
    assert expected is None or found == pytest.approx(expected, abs=1e-4)
    return result.status, result.certified


def check_questions(seed, proof, **options):
    """`bound` on both sides of the optimum, and `gap`."""
    qip, _ = without_bounds(seed, objective=True, continuous=seed % 3 == 0)
    try:
        best = solve(qip).objective
    except InputError:
        return
    sign = -1 if qip.objective.maximize else 1
    for excess in (-1000, 0, mpq(1, 7), 10**6):
        result = verified(qip, proof, bound=(best or 0) + sign * excess, **options)
        assert result.bound_holds == (best is None or excess <= 0)
    result = verified(qip, proof, gap=mpq(1, 4), **options)
    if best is None:
        assert result.status == "false"
    else:
        assert result.lower <= best <= result.upper
        assert result.upper - result.lower <= max(abs(result.lower), abs(result.upper)) / 4


def check_dependent(seed, proof):
    """One or two bounds of a decision-dependent game are gone. The referee gets them back, some way out."""
    qip, rng = random_game(seed), Random(seed)
    variables, systems, ends = list(qip.variables), {True: [*qip.uncertainty], False: [*qip.rows]}, []
    for v in rng.sample(range(len(variables)), rng.randint(1, 2)):
        end, sign, sense = rng.choice([("lower", -1, ">="), ("upper", 1, "<=")])
        if variables[v].universal or rng.random() < 0.5:
            systems[variables[v].universal].append(Row(((v, 1),), sense, getattr(variables[v], end)))
        ends.append((v, end, sign, getattr(variables[v], end)))

    def widened(by):
        for v, end, sign, value in ends:
            variables[v] = replace(variables[v], **{end: value + sign * by})
        rows, uncertainty = tuple(systems[False]), tuple(systems[True])
        return replace(qip, variables=tuple(variables), rows=rows, uncertainty=uncertainty)

    try:
        result = verified(widened(inf), proof)
    except InputError as error:
        return error.cause.partition(":")[0].split()[-1], False
    referees = (Referee(widened(by)) for by in (3, 12, 40))
    assert result.certified or any(referee.words(referee.cost()) == answer(result) for referee in referees)
    return result.status, result.certified


def test_against_highs(tmp_path):
    outcomes = {check_game(seed, tmp_path / "proof.pf") for seed in range(80)}
    assert outcomes == {("true", True), ("false", True), ("optimal", True), ("unbounded", False)}


def test_a_ceiling_that_is_far_too_low(tmp_path, monkeypatch):
    monkeypatch.setattr(enclosure, "likely_ceiling", lambda *_: -50)
    for seed in range(80, 130):
        check_game(seed, tmp_path / "proof.pf")
    for seed in range(8):
        check_questions(seed, tmp_path / "proof.pf")


def test_rays_proposed_by_highs(tmp_path, monkeypatch):
    monkeypatch.setattr(rays, "_SMALL", 0)
    for seed in range(130, 160):
        check_game(seed, tmp_path / "proof.pf")


@pytest.mark.parametrize(
    "options", [{"algorithm": "plain"}, {"algorithm": "expansion"}, {"calculus": "exp-cp"}]
)
def test_other_ways_to_solve(options, tmp_path):
    for seed in range(160, 180):
        check_game(seed, tmp_path / "proof.pf", **options)


def test_bounds_and_gaps(tmp_path):
    for seed in range(8, 20):
        check_questions(seed, tmp_path / "proof.pf")


def test_decision_dependent_games(tmp_path):
    outcomes = {check_dependent(seed, tmp_path / "proof.pf") for seed in range(40)}
    assert outcomes >= {("true", True), ("false", True), ("optimal", True), ("bound", False)}
