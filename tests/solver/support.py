"""Solving with the checker as the judge."""

import os
from pathlib import Path

import pytest

import checker
from equips import formats
from equips.solver import solve

CORPUS = Path(os.environ.get("EQUIPS_CORPUS", "missing"))
needs_corpus = pytest.mark.skipif("EQUIPS_CORPUS" not in os.environ, reason="EQUIPS_CORPUS is not set")


def qlp(rows, variables, objective="MINIMIZE", uncertainty=""):
    """An instance from `variables` such as `E x 0 1; A y -1 2; C z 0 1.5`, where C is continuous."""
    declared = [entry.split() for entry in variables.split(";")]

    def names(kinds):
        return " ".join(name for kind, name, _, _ in declared if kind in kinds)

    bounds = "\n".join(f"{lower} <= {name} <= {upper}" for _, name, lower, upper in declared)
    text = (
        f"{objective}\nSUBJECT TO\n{rows}\nUNCERTAINTY SUBJECT TO\n{uncertainty}\nBOUNDS\n{bounds}\n"
        f"GENERALS\n{names('EA')}\nEXISTS\n{names('EC')}\nALL\n{names('A')}\nORDER\n{names('EAC')}\nEND\n"
    )
    return formats.parse(text.encode(), "game.qlp")


def proved(qip, folder, file=None, **options):
    """The result of solving with a proof, once the checker has verified just what the result claims:
    against the `file` that the instance is from, or else against it in QLP."""
    proof = folder / "proof.pf"
    result = solve(qip, proof=proof, **options)
    assert result.proof_claim is not None, result.note
    verdict = checker.check(file or formats.dumps(qip).encode(), proof)
    assert verdict.message == f"VERIFIED {result.proof_claim}", verdict.message
    return result


def answer(result):
    return result.status.upper() + ("" if result.objective is None else f" {result.objective}")
