"""Direct optimisation: minimise the abstraction, and expand the countermove that beats its best move.

This is column-and-constraint generation (Zeng and Zhao, 2013), nested for any number of blocks and kept in
one search tree for each position.
"""
