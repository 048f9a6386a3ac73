"""The clause passes on random games, each alone and all together: verified answers against brute force, and
exported functions against a SAT solver.

python -m benchmarks.clause_passes [--games 1000] [--first 0]
"""

import argparse
import tempfile
import warnings
from pathlib import Path
from unittest.mock import patch

from equips.engines import simplified
from equips.presolve.clauses import simplification
from tests.clauses.test_passes import CHOICES, Watched, check_formula, check_inner_blocks, check_model


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare answers on simplified clauses with brute force.")
    parser.add_argument("--games", type=int, default=1000, help="of each kind, for each choice of passes")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, patch.object(simplified, "_WORTHWHILE", 2):
        for place, (name, passes) in enumerate(CHOICES.items()):
            watched, first = Watched(), options.first + place * options.games
            with patch.object(simplification, "PASSES", passes):
                for seed in range(first, first + options.games):
                    for check in (check_formula, check_model, check_inner_blocks):
                        try:
                            check(watched, seed, Path(folder))
                        except Exception as error:
                            error.add_note(f"{name}: {check.__name__}({seed})")
                            raise
            false, true = (watched.counts[truth].total() for truth in (False, True))
            print(
                f"{name}: {3 * options.games} verified and right; {false} steps in lost games, {true} in won"
            )


if __name__ == "__main__":
    main()
