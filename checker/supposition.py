"""What one refutation supposes: that a player wins a game."""

from typing import NamedTuple

from checker.instance import Instance, Row
from checker.moves import MoveReader


class Supposition(NamedTuple):
    """After a fallback, `instance` has its first block fixed."""

    instance: Instance
    moves: MoveReader
    universal: bool
    """Which player."""
    format: int
    """The proof's, which says what rules there are."""
    goal: Row | None
    """The row `obj`."""
    legal: bool
    """Whether the player's own rows are axioms. Decision-dependent ones take a fallback."""
    deferred: frozenset[int] = frozenset()
    """Variables that leave the game's last block, and form one more block of the opponent's after it."""
