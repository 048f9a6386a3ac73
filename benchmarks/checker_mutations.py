"""The long form of the mutation test.

python -m benchmarks.checker_mutations [--games 1000] [--each 100] [--format 2|3]

The proofs in format 1 are the solver's. Those in format 2 come from `tests/checker/prover.py`, and those in
format 3 from `tests/checker/mixed.py`.
"""

import argparse
import tempfile
from pathlib import Path

from tests.checker import extended, mixed, mutations


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare accepted mutants of valid proofs with brute force.")
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--each", type=int, default=100, help="distinct mutants of each game and its proof")
    parser.add_argument("--format", type=int, choices=(1, 2, 3), default=1)
    options = parser.parse_args()
    if options.format > 1:
        prove = extended.valid_proof if options.format == 2 else mixed.valid_proof
        outcomes = extended.campaign(range(options.games), options.each, prove)
    else:
        with tempfile.TemporaryDirectory() as folder:
            outcomes = mutations.campaign(range(options.games), options.each, Path(folder, "valid.pf"))
    print(f"{outcomes.total()} mutants, no wrong verdict: {dict(outcomes)}")


if __name__ == "__main__":
    main()
