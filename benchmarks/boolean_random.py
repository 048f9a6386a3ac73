"""Random circuits and formulas: the learning engine's verified answers against truth tables.

python -m benchmarks.boolean_random [--games 10000] [--first 0]
"""

import argparse
import tempfile
from pathlib import Path

from tests.learning.games import agrees, random_circuit, random_formula


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare verified answers with brute force.")
    parser.add_argument("--games", type=int, default=10_000, help="of each kind")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for generate in (random_circuit, random_formula):
            true = 0
            for seed in range(options.first, options.first + options.games):
                try:
                    true += agrees(generate(seed), Path(folder), seed=seed % 3)
                except Exception as error:
                    error.add_note(f"{generate.__name__}({seed})")
                    raise
            print(f"{generate.__name__}: {options.games} verified and right, {true} of them true")


if __name__ == "__main__":
    main()
