"""Strategies against every legal opponent, on random games.

python -m benchmarks.strategy_games [--games 2000]
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

from tests.strategy.campaign import PROVERS, trial


def main() -> None:
    parser = argparse.ArgumentParser(description="Play each strategy of each proof against every opponent.")
    parser.add_argument("--games", type=int, default=2000, help="for each way of proving")
    parser.add_argument("--provers", nargs="+", choices=list(PROVERS), default=list(PROVERS))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for prover in options.provers:
            counts = sum((trial(prover, seed, Path(folder)) for seed in range(options.games)), Counter())
            print(
                f"{prover}: no guarantee broken in {options.games} games: {dict(sorted(counts.items()))}",
                flush=True,
            )


if __name__ == "__main__":
    main()
