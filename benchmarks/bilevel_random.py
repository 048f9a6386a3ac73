"""Random bilevel programs: each is solved from its pair of files, verified, and held against the definition.

python -m benchmarks.bilevel_random [--programs 2000] [--first 0]
"""

import argparse
import sys
import warnings
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.bilevel.programs import KINDS, compare, random_program


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare bilevel programs with brute force.")
    parser.add_argument("--programs", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    tally: Counter[tuple[str, str]] = Counter()
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for seed in range(options.first, options.first + options.programs):
            try:
                outcome = compare(random_program(seed), Path(folder), seed % 3 == 0, time_limit=60).split()[0]
            except Exception as error:
                outcome = "FAILED"
                print(f"seed {seed}: {error!r}", flush=True)
            tally[KINDS[seed % len(KINDS)], outcome] += 1
    print(f"{'kind':14}{'verified':10}{'programs':>8}")
    for (kind, outcome), count in sorted(tally.items()):
        print(f"{kind:14}{outcome:10}{count:8}")
    return any(outcome == "FAILED" for _, outcome in tally)


if __name__ == "__main__":
    sys.exit(main())
