"""The exact layer: turns a refuted expansion into a cutting-planes derivation, and writes the proof.

It serves `equips`, whose `solve` is the way to use it; it has no public names of its own.
"""

__all__: list[str] = []
