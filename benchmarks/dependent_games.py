"""Random decision-dependent games: each is verified and equal to brute force, or refused for a stated reason.

python -m benchmarks.dependent_games [--games 10000] [--first 0] [--interdiction]

Every fourth game has a continuous variable. With --interdiction, the games are for branch and cut alone.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.reacting.games import random_game, random_interdiction
from tests.reacting.support import branch_and_cut_alone, outcome


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare decision-dependent games with brute force.")
    parser.add_argument("--games", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--interdiction", action="store_true")
    options = parser.parse_args()
    if options.interdiction:
        branch_and_cut_alone(setattr)
    tally: Counter[tuple[str, str]] = Counter()
    with TemporaryDirectory() as folder:
        for seed in range(options.first, options.first + options.games):
            qip = (
                random_interdiction(seed)
                if options.interdiction
                else random_game(seed, continuous=seed % 4 == 3)
            )
            try:
                kind, truth = outcome(qip, Path(folder), time_limit=120)
            except Exception as error:
                kind, truth = "FAILED", type(error).__name__
                print(f"seed {seed}: {error!r}", flush=True)
            tally[kind, truth.split()[0]] += 1
    print(f"{'outcome':28}{'brute force':12}{'games':>7}")
    for (kind, truth), games in sorted(tally.items()):
        print(f"{kind:28}{truth:12}{games:7}{games / options.games:8.1%}")
    return any(kind == "FAILED" for kind, _ in tally)


if __name__ == "__main__":
    sys.exit(main())
