"""The long form of the test that both checkers agree on mutants. It stops at the first difference.

python -m benchmarks.formal_mutations [--games 100] [--each 60] [--stored 100]

Both must accept with the same claim, or reject at the same line. It needs `make formal`.
"""

import argparse

from tests.formal.agreement import random_mutants, stored_mutants


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the two checkers on mutants of valid proofs.")
    parser.add_argument("--games", type=int, default=100, help="random games for each format")
    parser.add_argument("--each", type=int, default=60, help="distinct mutants of each game and its proof")
    parser.add_argument("--stored", type=int, default=100, help="mutations of each stored proof")
    options = parser.parse_args()
    total = 0
    for version in 1, 2, 3, None:
        if version:
            outcomes = random_mutants(version, range(options.games), options.each)
        else:
            outcomes = stored_mutants(options.stored)
        total += outcomes.total() - outcomes["instance refused"]
        print(f"format {version}" if version else "stored proofs", dict(outcomes), flush=True)
    print(f"{total} mutants, no difference")


if __name__ == "__main__":
    main()
