"""The long form of the mutation test.

python -m benchmarks.checker_mutations [--games 1000] [--each 100]
"""

import argparse
import tempfile
from pathlib import Path

from tests.checker.mutations import campaign


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare accepted mutants of valid proofs with brute force.")
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--each", type=int, default=100, help="distinct mutants of each game and its proof")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcomes = campaign(range(options.games), options.each, Path(folder, "valid.pf"))
    print(f"{outcomes.total()} mutants, no wrong verdict: {dict(outcomes)}")


if __name__ == "__main__":
    main()
