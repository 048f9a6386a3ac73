"""Refutations with one reacting path: the opponent computes its moves, or copies them."""
