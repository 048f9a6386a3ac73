"""Solves, proves and checks small random mixed-integer programs with dense decimal rows.

    python benchmarks/random_mips.py [COUNT] [FIRST_SEED]

For 0 to 3 universal binaries it prints how many of COUNT programs were verified, and their CPU times. It
fails unless every one is verified within a second.
"""

import sys
import tempfile
from pathlib import Path
from random import Random
from statistics import median
from time import process_time

from gmpy2 import mpq

import checker
from equips import formats, solve
from equips.qip import QIP, Objective, Row, Terms, Variable

_TARGET, _TIME_LIMIT = 1.0, 10.0  # seconds


def program(seed: int, universals: int) -> QIP:
    """Two or three general integers and four continuous variables. The binaries stand anywhere among them."""
    rng = Random(f"{seed}/{universals}")
    variables = [Variable(f"n{k}", False, -20, 20) for k in range(rng.randint(2, 3))]
    variables += [Variable(f"y{k}", False, -100, 100, integer=False) for k in range(4)]
    if rng.random() < 0.5:
        rng.shuffle(variables)
    together, place = rng.random() < 0.5, rng.randint(0, len(variables))
    for k in range(universals):
        variables.insert(place if together else rng.randint(0, len(variables)), Variable(f"u{k}", True, 0, 1))

    def terms() -> Terms:
        return tuple(
            (v, mpq(rng.choice([-1, 1]) * rng.randint(1, 9999), 1000)) for v in range(len(variables))
        )

    rows = tuple(Row(terms(), "<=", mpq(rng.randint(1000, 9999), 1000)) for _ in range(8))
    return QIP(tuple(variables), rows, (), Objective(terms(), 0, False))


def verified(qip: QIP, proof: Path) -> bool:
    result = solve(qip, proof=proof, time_limit=_TIME_LIMIT)
    if not result.certified:
        return False
    return checker.check(formats.dumps(qip).encode(), proof).message == f"VERIFIED {result.proof_claim}"


def main(count: int = 100, first: int = 0) -> int:
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        for universals in range(4):
            seconds, good = [], 0
            for seed in range(first, first + count):
                began = process_time()
                correct = verified(program(seed, universals), Path(folder, "proof.pf"))
                seconds.append(process_time() - began)
                good += correct
                if not correct or seconds[-1] > _TARGET:
                    missed.append(f"seed {seed} with {universals} binaries: {seconds[-1]:.2f} s")
            times = f"median {median(seconds):.3f} s, longest {max(seconds):.2f} s"
            print(f"{universals} universal binaries: {good} of {count} verified, {times}", flush=True)
    print(*missed, sep="\n")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
