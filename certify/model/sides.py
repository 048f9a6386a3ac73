"""How bounds are encoded.

Variable v has two *sides*: 2v stands for x and 2v + 1 for -x, so every bound is the lower bound of a
side. A *literal* `side >= k` is packed into one integer. Only the compiled modules spell this out, since
a call would cost them more than the work; all others use these functions.
"""

SHIFT = 28
SIDE = (1 << SHIFT) - 1


def lower_side(variable: int) -> int:
    return 2 * variable


def upper_side(variable: int) -> int:
    return 2 * variable + 1


def sides(variable: int) -> tuple[int, int]:
    return 2 * variable, 2 * variable + 1


def opposite(side: int) -> int:
    return side ^ 1


def variable_of(side: int) -> int:
    return side >> 1


def sign_of(side: int) -> int:
    """The side stands for its variable times this."""
    return -1 if side & 1 else 1


def literal(side: int, bound: int) -> int:
    return bound << SHIFT | side


def at_least(variable: int, value: int) -> int:
    return value << SHIFT | 2 * variable


def at_most(variable: int, value: int) -> int:
    return -value << SHIFT | 2 * variable + 1


def exactly(variable: int, value: int) -> list[int]:
    return [at_least(variable, value), at_most(variable, value)]


def side_in(packed: int) -> int:
    return packed & SIDE


def bound_in(packed: int) -> int:
    return packed >> SHIFT


def variable_in(packed: int) -> int:
    return (packed & SIDE) >> 1


def renamed(packed: int, variable: int) -> int:
    """The same bound on another variable."""
    return packed & ~SIDE | 2 * variable | packed & 1


def negation(packed: int) -> int:
    """The opposite of a literal over an integer variable."""
    return (1 - (packed >> SHIFT)) << SHIFT | (packed & SIDE) ^ 1
