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
    """Weighs the live lines after every piece of the proof, and remembers how close it came to its limits."""

    last: "Watched"

    def __init__(self, *arguments) -> None:
        super().__init__(*arguments)
        self.peak_memory, self.shares = 0, [0.0, 0.0, 0.0]
        Watched.last = self

    def read(self, piece: bytes) -> None:
        super().read(piece)
        self._note()

    def release(self) -> None:
        self._note()
        super().release()

    def _note(self) -> None:
        memory = self.memory_in_use()
        self.peak_memory = max(self.peak_memory, memory)
        shares = [
            used / limit for used, limit in zip((self.work, memory, self.reading), self.limits(), strict=True)
        ]
        self.shares = list(map(max, self.shares, shares))

    def rates(self) -> tuple[float, float, float]:
        inputs = self._instance_bytes + self.text
        return self.work / inputs, self.peak_memory / inputs, self.text / self.packed


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure proofs against the checker's budget.")
    parser.add_argument("paths", nargs="+", type=Path, metavar="FILE PROOF")
    paths = parser.parse_args().paths
    print(f"{'':44}work/B  terms/B  packing    work  memory  unpacking")
    for instance, proof in zip(paths[::2], paths[1::2], strict=True):
        with patch("checker.proof.Budget", Watched):
            verdict = checker.check(instance, lzma.compress(proof.read_bytes(), preset=2))
        rates = "".join(f"{rate:9.2f}" for rate in Watched.last.rates())
        shares = "".join(f"{share:9.2%}" for share in Watched.last.shares)
        print(
            f"{proof.name[:40]:40}{rates}{shares}  {'' if verdict.verified else verdict.message}", flush=True
        )


if __name__ == "__main__":
    main()
