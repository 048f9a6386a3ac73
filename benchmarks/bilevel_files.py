"""Bilevel programs from AUX files, each solved with a proof and checked, beside MibS if that is given.

python -m benchmarks.bilevel_files FOLDER [--mibs PROGRAM] [--seconds 30]

Times are CPU seconds of the whole command, with start-up and the proof but without the check.
"""

import argparse
import json
import re
import resource
import subprocess
import sys
from math import exp, isclose, log
from pathlib import Path
from tempfile import TemporaryDirectory

from gmpy2 import mpq

import checker


def timed(command: list[str], seconds: int) -> tuple[str, float]:
    """The output and the CPU seconds of a command, which is killed once it has used so many."""

    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))

    before = used()
    output = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit, check=False).stdout
    return output, used() - before


def ours(aux: Path, proof: Path, seconds: int) -> tuple[float | None, float]:
    """The verified optimum, and the time."""
    output, spent = timed(
        [sys.executable, "-m", "equips", "solve", str(aux), "--json", "--proof", str(proof)], seconds
    )
    claim = checker.check(aux, proof).claim if output and json.loads(output)["certified"] else None
    return float(mpq(claim.split()[1])) if claim and claim.startswith("OPTIMAL") else None, spent


def theirs(program: str, aux: Path, seconds: int) -> tuple[float | None, float]:
    files = ["-Alps_instance", str(aux.with_suffix(".mps")), "-MibS_auxiliaryInfoFile", str(aux)]
    output, spent = timed([program, *files], seconds)
    found = re.search(r"Search completed.*Optimal solution:\s+Cost = (\S+)", output, re.DOTALL)
    return float(found[1]) if found else None, spent


def main() -> int:
    parser = argparse.ArgumentParser(description="Solve and verify the bilevel programs of a folder.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--mibs", metavar="PROGRAM")
    parser.add_argument("--seconds", type=int, default=30)
    options = parser.parse_args()
    rows = []
    with TemporaryDirectory() as scratch:
        for aux in sorted(options.folder.rglob("*.aux"), key=str):
            row = [ours(aux, Path(scratch, "proof.pf"), options.seconds)]
            row.append(theirs(options.mibs, aux, options.seconds) if options.mibs else (None, 0))
            print(
                f"{aux.stem:28}",
                *[f"{'-' if value is None else f'{value:.6f}':>14}{spent:7.2f}" for value, spent in row],
                flush=True,
            )
            rows.append((*row[0], *row[1]))
    both = [(a, s, b, t) for a, s, b, t in rows if a is not None and b is not None]
    print(f"verified {sum(row[0] is not None for row in rows)} of {len(rows)}")
    if both:
        ratio = exp(sum(log((s + 1) / (t + 1)) for _, s, _, t in both) / len(both))
        print(f"MibS answers {sum(row[2] is not None for row in rows)}")
        print(f"time over MibS's on the {len(both)} of both (geometric mean, shifted by 1 s): {ratio:.2f}")
    return any(not isclose(a, b, rel_tol=1e-5, abs_tol=1e-5) for a, _, b, _ in both)


if __name__ == "__main__":
    sys.exit(main())
