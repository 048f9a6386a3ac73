"""Games with one existential block. A verified proof is its own reference."""

import checker
import equips
from equips import formats
from tests.branching.programs import program


def verified(qip, folder, **options):
    result = equips.solve(qip, proof=folder / "p.pf", **options)
    verdict = checker.check(formats.dumps(qip).encode(), (folder / "p.pf").read_bytes())
    assert result.certified, result.note
    answer = "FALSE" if result.status == "false" else f"OPTIMAL {result.objective}"
    assert verdict.message == f"VERIFIED {answer}"
    return verdict


def test_rescaling_changes_no_answer(tmp_path, seeds=range(20)):
    for seed in seeds:
        plain, wild = (verified(program(seed, wild), tmp_path).message for wild in (False, True))
        assert plain == wild, seed
