"""Random games with products or continuous uncertainty: each answer is verified, compared with a reference,
and its strategies are played.

python -m benchmarks.robust_games [--kind products] [--games 5000] [--first 0]

`products` are integer games, against brute force. `polyhedral` ones are convex in the scenario, against HiGHS
on the expansion over vertices. `nonconvex` ones have integer or multiplied recourse, where that is only a
bound.
"""

import argparse
import sys
import warnings
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from tests.branchcut.games import polyhedral, with_products
from tests.branchcut.support import against_brute_force, against_vertices

SLOW, LIMIT = 2, 120  # seconds
KINDS = {
    "products": lambda seed, folder: against_brute_force(with_products(seed), folder, time_limit=LIMIT),
    "polyhedral": lambda seed, folder: against_vertices(polyhedral(seed), folder, time_limit=LIMIT),
    "nonconvex": lambda seed, folder: against_vertices(
        polyhedral(seed, False), folder, False, time_limit=LIMIT
    ),
}


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare robust games with independent references.")
    parser.add_argument("--kind", choices=KINDS, default="products")
    parser.add_argument("--games", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    tally: Counter[str] = Counter()
    with TemporaryDirectory() as folder:
        for seed in range(options.first, options.first + options.games):
            began = process_time()
            try:
                outcome = KINDS[options.kind](seed, Path(folder))
            except Exception as error:
                outcome = "FAILED"
                print(f"seed {seed}: {error!r}"[:300], flush=True)
            if outcome == "unknown" or process_time() - began > SLOW:
                print(f"seed {seed}: {outcome} after {process_time() - began:.1f} s", flush=True)
            tally["unknown, with the reason" if outcome == "unknown" else outcome] += 1
    for outcome, games in sorted(tally.items()):
        print(f"{outcome:28}{games:7}{games / options.games:8.1%}")
    return "FAILED" in tally


if __name__ == "__main__":
    sys.exit(main())
