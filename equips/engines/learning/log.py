# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""The record of how each of a player's clauses follows. `log.pxd` gives the C types for the compiled build.

A *step* is the place of an entry `kind, count, numbers...` in `words`; `codes.py` lists the kinds.
"""

from certify.native import grown, is_compiled, table
from equips.engines.learning.codes import CHAIN

COMPILED = is_compiled(__file__)
LIMIT = 1 << 26  # words; a longer log would crowd the memory, and give a proof that takes hours to check


class Log:
    """The numbers of unfinished entries wait on the stack `chain`. A log that is full is no longer `kept`."""

    def __init__(self, kept: bool) -> None:
        self.kept = kept
        self.words, self.chain = table(COMPILED), table(COMPILED)
        self.size = self.chain_size = 0

    def link(self, number: int) -> None:
        if self.chain_size == len(self.chain):
            self.chain = grown(self.chain, 2 * self.chain_size)
        self.chain[self.chain_size] = number
        self.chain_size += 1

    def reverse(self, since: int) -> None:
        last = self.chain_size - 1
        while since < last:
            self.chain[since], self.chain[last] = self.chain[last], self.chain[since]
            since += 1
            last -= 1

    def record(self, kind: int, since: int) -> int:
        """Make an entry of the end of `chain`, and return its step."""
        count, step = self.chain_size - since, self.size
        self.chain_size = since
        if kind == CHAIN and count == 1:
            return self.chain[since]
        if step + count + 2 > LIMIT:
            self.kept = False
        if not self.kept:
            return 0
        self.size += count + 2
        if self.size > len(self.words):
            self.words = grown(self.words, min(2 * self.size, LIMIT))
        self.words[step] = kind
        self.words[step + 1] = count
        for i in range(count):
            self.words[step + 2 + i] = self.chain[since + i]
        return step
