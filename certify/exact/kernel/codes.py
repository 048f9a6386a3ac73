"""The kinds of variables, constraints and outcomes that the kernel and its callers tell apart."""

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
