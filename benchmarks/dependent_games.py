"""Random decision-dependent games: each is verified and equal to brute force, or refused for a stated reason.

python -m benchmarks.dependent_games [--games 10000] [--first 0] [--kind dependent]

Every fourth game has a continuous variable. The other kinds of game are for the engines whose replies react.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.reacting.followers import random_follower
from tests.reacting.games import random_fortification, random_game, random_interdiction
from tests.reacting.support import outcome, specialist_alone

KINDS = {
    "dependent": lambda seed: random_game(seed, continuous=seed % 4 == 3),
    "interdiction": random_interdiction,
    "followers": random_follower,
    "fortification": random_fortification,
}


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare decision-dependent games with brute force.")
    parser.add_argument("--games", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", choices=KINDS, default="dependent")
    options = parser.parse_args()
    if options.kind != "dependent":
        specialist_alone(setattr)
    tally: Counter[tuple[str, str]] = Counter()
    with TemporaryDirectory() as folder:
        for seed in range(options.first, options.first + options.games):
            try:
                kind, truth = outcome(KINDS[options.kind](seed), Path(folder), time_limit=120)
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
