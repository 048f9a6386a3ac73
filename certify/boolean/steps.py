"""The kinds of entry in a player's log. A negative step `~n` is no entry, but the circuit's n-th clause."""

CHAIN = 0
"""Steps to resolve, in order."""

PREMISE = 1
"""The index of one of the clauses that the player was given."""

REDUCTION = 2
"""A step and a level of the opponent's. The clause has no gate of that level and nothing later; it loses the
literals of that level, since the opponent can make them false."""
