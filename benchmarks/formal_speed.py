"""Compares the verdicts and the CPU times of both checkers on a folder of proofs.

python -m benchmarks.formal_speed FOLDER [--instances FOLDER ...] [--program PATH]

The proof of `NAME.qlp` is `NAME.qlp.pf` or `NAME.pf`, also compressed. Its instance is looked for beside it,
and then anywhere under `--instances`. A time is that of the whole command, with start-up and reading.
"""

import argparse
import resource
import subprocess
import sys
from pathlib import Path

SUFFIXES = (".qlp", ".qip", ".qdimacs", ".qcir", ".aux", ".mps", ".lp")
"""An AUX file comes before the MPS file that it speaks of."""


def instance_of(proof: Path, folders: list[Path]) -> Path:
    stem = proof.name.rpartition(".pf")[0]
    for files in [list(proof.parent.iterdir()), *[sorted(folder.rglob("*")) for folder in folders]]:
        for name in [stem, *[stem + suffix for suffix in SUFFIXES]]:
            if found := [file for file in files if file.name == name and file.is_file()]:
                return found[0]
    sys.exit(f"{proof}: no instance was found")


def timed(*arguments: str | Path) -> tuple[str, float]:
    """The last line that the checker prints, and its CPU seconds."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run([sys.executable, "-m", "checker", *arguments], capture_output=True, text=True)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return (done.stdout or done.stderr or "no output").splitlines()[-1], seconds


def main() -> int:
    parser = argparse.ArgumentParser(description="Check each proof in a folder with both checkers.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--instances", type=Path, nargs="+", default=[])
    parser.add_argument("--program", default="build/formal/equips-formal")
    options = parser.parse_args()
    proofs = sorted(file for file in options.folder.rglob("*") if ".pf" in file.suffixes[-2:])
    if not proofs:
        sys.exit(f"{options.folder}: no proof was found")
    python_total = formal_total = worst = 0.0
    accepted = 0
    print(f"{'MB':>7} {'Python':>7} {'formal':>7}")
    for proof in proofs:
        instance = instance_of(proof, options.instances)
        expected, python_time = timed(instance, proof)
        verdict, formal_time = timed("--formal", options.program, instance, proof)
        python_total, formal_total = python_total + python_time, formal_total + formal_time
        worst = max(worst, formal_time / python_time)
        agreed = verdict == expected and verdict.startswith("VERIFIED")
        accepted += agreed
        times = f"{proof.stat().st_size / 1e6:7.2f} {python_time:7.2f} {formal_time:7.2f}"
        print(times, proof.name, verdict if agreed else f"PYTHON: {expected} FORMAL: {verdict}", flush=True)
    print(f"both accept {accepted} of {len(proofs)} with the same claim")
    ratio = formal_total / python_total
    print(
        f"Python {python_total:.1f} s, formal {formal_total:.1f} s: {ratio:.2f} times, at worst {worst:.2f}"
    )
    return accepted < len(proofs)


if __name__ == "__main__":
    sys.exit(main())
