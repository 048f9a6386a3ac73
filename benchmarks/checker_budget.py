"""How much of the checker's budget proofs use, for each byte of input.

    python benchmarks/checker_budget.py FILE PROOF [FILE PROOF ...]

The last columns are the greatest share of each limit that is ever reached, with the proof packed by xz.
"""

import argparse
import lzma
from pathlib import Path
from unittest.mock import patch

import checker
from checker import budget


class Watched(budget.Budget):
    """Reviews its limits at every line, and remembers how close it came."""

    last: "Watched"

    def __init__(self, *arguments) -> None:
        super().__init__(*arguments)
        self.peak_memory, self.shares = 0, [0.0, 0.0, 0.0]
        Watched.last = self

    def read_line(self, length: int) -> None:
        super().read_line(length)
        self._review()
        self.peak_memory = max(self.peak_memory, self.memory)
        now = (
            self.work / self._work_limit,
            self.memory / self._memory_limit,
            self.reading / self._reading_limit,
        )
        self.shares = list(map(max, self.shares, now))

    def rates(self) -> tuple[float, float, float]:
        inputs = self._instance_bytes + self.text
        return self.work / inputs, self.peak_memory / inputs, self.text / self.packed


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure proofs against the checker's budget.")
    parser.add_argument("paths", nargs="+", type=Path, metavar="FILE PROOF")
    paths = parser.parse_args().paths
    print(f"{'':44}work/B  terms/B  packing    work  memory  unpacking")
    for instance, proof in zip(paths[::2], paths[1::2], strict=True):
        with patch("checker.Budget", Watched):
            verdict = checker.check(instance, lzma.compress(proof.read_bytes(), preset=2))
        rates = "".join(f"{rate:9.2f}" for rate in Watched.last.rates())
        shares = "".join(f"{share:9.2%}" for share in Watched.last.shares)
        print(
            f"{proof.name[:40]:40}{rates}{shares}  {'' if verdict.verified else verdict.message}", flush=True
        )


if __name__ == "__main__":
    main()
