"""Runs the Python checker and the extracted one on the same input, and compares their verdicts."""

import re
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

import checker
from checker import formal
from checker.exact import number
from checker.proof import Request
from tests.checker import extended, mixed, mutations, pairs

ROOT = Path(__file__).parent.parent.parent
PROGRAM = ROOT / "build/formal/equips-formal"


def position_of(proof):
    """The position that a proof's text is about."""
    listed = re.search(rb"^given (.*)", proof, re.MULTILINE)
    return dict(token.rsplit("=", 1) for token in listed[1].decode().split()) if listed else {}


def formal_verdict(instance, proof, given=None):
    position = {name: number(value) for name, value in (given or {}).items()}
    return formal.verify(str(PROGRAM), instance, proof, Request("extended", position, 1))


def compare(instance, proof, given=None):
    """Both accept with one claim, or both reject at one line. The extracted checker has no limits."""
    verdict = checker.check(instance, proof, given=given)
    if "limit" not in (verdict.reason or ""):
        found = formal_verdict(instance, proof, given)
        # The extracted checker tests the header and the position together.
        same_line = verdict.line == found["line"] or re.search("^given: |position", found["reason"] or "")
        same_line = same_line or "position" in (verdict.reason or "")
        assert verdict.claim == found["claim"] and same_line, (verdict.message, found, instance, proof)
    return verdict


def gallery():
    """The paths of each instance and proof."""
    index = (ROOT / "proofs/README.md").read_text("utf-8")
    names = re.findall(r"^\| `(\S+)` \| `(\S+)` \|", index, re.MULTILINE)
    return [(ROOT / "proofs" / instance, ROOT / "proofs" / proof) for instance, proof in names]


def random_mutants(version, seeds, each):
    """The outcomes of the mutation test for one format, with both checkers deciding each mutant."""
    with patch.object(extended, "check", compare), patch.object(mutations, "check", compare):
        if version > 1:
            return extended.campaign(seeds, each, (extended if version == 2 else mixed).valid_proof)
        with TemporaryDirectory() as folder:
            return mutations.campaign(seeds, each, Path(folder, "valid.pf"))


def stored_mutants(each):
    """The outcomes for distinct mutants of the gallery's proofs and of the accepted pairs."""
    outcomes = Counter()
    for instance, path in [*gallery(), *map(pairs.pair, pairs.names("accepted"))]:
        rng, valid = Random(path.name), path.read_bytes()
        statements = re.sub(r"(?m)^\s*%.*", "", valid.decode(errors="replace"))
        for proof in dict.fromkeys(mutations.mutate_proof(statements, rng) for _ in range(each)):
            verdict = compare(instance, proof.encode(), position_of(valid))
            outcomes["accepted" if verdict.verified else "rejected"] += 1
    return outcomes
