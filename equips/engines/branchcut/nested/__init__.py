"""Column-and-constraint generation nested for any number of blocks, with one search tree for each position.

It needs no decision rules, so it suits integer recourse over many stages, and proofs in formats 1 and 2.
"""
