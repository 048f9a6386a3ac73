"""The encodings that the trail, the kernel and their callers share.

Variable v has two *sides*: 2v stands for x and 2v + 1 for -x, so every bound is the lower bound of a
side. A *literal* `side >= k` is packed into one integer.
"""

SHIFT = 28
SIDE = (1 << SHIFT) - 1

# What the search may do with a variable.
DECIDED = 0  # branch on it, and learn clauses over it
IMPLIED = 1  # learn clauses over it; once the decided ones are fixed, its upper bound is a solution
HIDDEN = 2  # an integer that no learned clause may mention
CONTINUOUS = 3

# What a constraint is.
CLAUSE = 0
ROW = 1
GONE = 2

# How a search ends.
FIXED = 0  # every variable that it may branch on has a value
REFUTED = 1
PAUSED = 2  # its budget is spent
JUMPED = 3  # a conflict took back decisions that were made before it began


def literal(side: int, bound: int) -> int:
    return bound << SHIFT | side


def negation(packed: int) -> int:
    """The opposite of a literal over an integer variable."""
    return (1 - (packed >> SHIFT)) << SHIFT | (packed & SIDE) ^ 1
