"""What the parts of a player, and those who read its log, tell apart."""

NONE = -1

# The words of a clause's header. Its literals follow them.
SIZE, STEP, KIND, USED, GLUE, RESUME, HEADER = range(7)

# A clause's KIND. Those from LEMMA on may be forgotten.
GIVEN, DEFINING, LEMMA, LEARNED = range(4)

# How a move ends.
MOVED, BEATEN, PAUSED = range(3)

# The kinds of entry in a log. A negative step `~n` is no entry, but the circuit's n-th clause.
CHAIN = 0
"""Steps to resolve, in order."""

PREMISE = 1
"""The index of one of the clauses that the player was given."""

REDUCTION = 2
"""A step and a level of the opponent's. The clause has no gate of that level and nothing later; it loses the
literals of that level, since the opponent can make them false."""

REACTION = 3
"""A literal of the opponent's, and an earlier one that it may copy. The first implies the second, or else the
opponent has not copied it; the next reduction says that it has."""
