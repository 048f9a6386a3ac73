"""Refutations in which positions that merge share one lemma, as in dynamic programming."""
