"""Strategies read off proofs: playing them, and writing them as circuits. See docs/strategies.md."""

from equips.strategy.moves import Move
from equips.strategy.playing import Play, Strategy

__all__ = ["Move", "Play", "Strategy"]
