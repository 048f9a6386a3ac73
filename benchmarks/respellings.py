"""Times respellings of instances beside the originals: `python -m benchmarks.respellings FILE ...`.

Each run is `equips solve --check` in a process of its own, and its time is that process's CPU time. A
respelling passes if it is verified with the same answer, in at most twice the original's time plus a second.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from random import Random

from equips import formats
from tests.presolve.respelling import RESPELLINGS, all_at_once, without_gates


def timed(qip, folder, seconds):
    """The checker's verdict, and the CPU time. A run is killed once it has had `seconds` of it."""
    path = Path(folder, "game.qlp")
    path.write_text(formats.dumps(qip))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(
        [sys.executable, "-m", "equips", "solve", path, "--check", "--json"],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (int(seconds) + 1,) * 2),
    )
    check = json.loads(done.stdout or "{}").get("check") or {}
    return check.get("message"), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main():
    ways = {way.__name__: way for way in (*RESPELLINGS, all_at_once)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--only", nargs="+", choices=ways, default=list(ways))
    parser.add_argument("--anywhere", action="store_true", help="new variables may open blocks or be free")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=30, help="seconds for an original")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    passed = []
    with tempfile.TemporaryDirectory() as folder:
        for file in options.files:
            qip = without_gates(formats.read(file))
            verdict, seconds = timed(qip, folder, options.limit)
            print(f"{Path(file).name}: {verdict} in {seconds:.2f} s;", end="", flush=True)
            for name in options.only if verdict else ():
                allowed = 2 * seconds + 1
                found, taken = timed(ways[name](qip, Random(options.seed), options.anywhere), folder, allowed)
                passed.append(found == verdict and taken <= allowed)
                remark = "" if passed[-1] else " MISSED" if found in (None, verdict) else f" WRONG: {found}"
                print(f" {name} {taken:.2f}{remark}", end="", flush=True)
            print()
    print(f"{sum(passed)} of {len(passed)} respellings pass")


if __name__ == "__main__":
    main()
