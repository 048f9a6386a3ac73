"""Time and memory of the checker as a proof grows.

    python benchmarks/checker_speed.py FILE PROOF [--megabytes 1 10 100]

Each refutation of PROOF is repeated, with new IDs and nodes, until the file has the size. The result is
valid, and has the mix of rules that the solver writes.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path


def shifted(statement: str, ids: int, nodes: int) -> str:
    """The statement with `ids` added to every ID, and `nodes` to every node but the root."""

    def node(word: str) -> str:
        return word if word == "0" else str(int(word) + nodes)

    def reference(word: str) -> str:
        for separator in "@*":
            head, found, tail = word.rpartition(separator)
            if found:
                return head + found + (node(tail) if separator == "@" else str(int(tail) + ids))
        return word if word == ";" else str(int(word) + ids)

    first, second, *rest = statement.split()
    if first == "node":
        return " ".join([first, node(second), node(rest[0]), *rest[1:]])
    if first in ("del", "qed"):
        return " ".join([first, *map(reference, [second, *rest])])
    if second in ("row", "some", "violated"):
        rest[-1] = node(rest[-1])
    else:
        start = int(second in ("div", "cut", "round"))
        rest[start:] = map(reference, rest[start:])
    return " ".join([reference(first), second, *rest])


def write_enlarged(proof: str, size: float, path: Path) -> None:
    ids = 0
    with path.open("w") as out:
        for piece in re.split(r"(?m)(?<=\n)(?=refute |end )", proof):
            if not piece.startswith("refute"):
                out.write(piece)
                continue
            opening, *body, closing = [line for line in piece.splitlines() if line.strip() and line[0] != "%"]
            derived = [line.split()[0] for line in body if line[0].isdigit()]
            deleted = {word for line in body if line.startswith("del") for word in line.split()}
            sweep = " ".join(["del", *(name for name in derived if name not in deleted)])
            last_node = max((int(line.split()[1]) for line in body if line.startswith("node")), default=0)
            target, nodes = out.tell() + size * len(piece) / len(proof), 0
            ids -= int(derived[0]) - 1
            out.write(opening + "\n")
            while True:
                out.writelines(shifted(line, ids, nodes) + "\n" for line in body)
                if out.tell() >= target:
                    break
                out.write(shifted(sweep, ids, nodes) + "\n")
                ids, nodes = ids + int(derived[-1]) - int(derived[0]) + 1, nodes + last_node
            out.write(shifted(closing, ids, nodes) + "\n")
            ids += int(derived[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the checker on enlarged copies of a proof.")
    parser.add_argument("file")
    parser.add_argument("proof", type=Path)
    parser.add_argument("--megabytes", type=float, nargs="+", default=[1, 10, 100])
    options = parser.parse_args()
    print("proof MB   CPU s   MB/s  peak MB  verdict")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "enlarged.pf")
        for megabytes in options.megabytes:
            write_enlarged(options.proof.read_text(), megabytes * 1e6, path)
            command = [sys.executable, "-m", "checker", options.file, str(path)]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
                usage = os.wait4(process.pid, 0)[2]
                verdict = process.communicate()[0].strip()
            size, seconds = path.stat().st_size / 1e6, usage.ru_utime + usage.ru_stime
            print(f"{size:8.1f} {seconds:7.2f} {size / seconds:6.1f} {usage.ru_maxrss / 1e3:8.0f}  {verdict}")


if __name__ == "__main__":
    main()
