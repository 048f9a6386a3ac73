"""Strategies read off proofs: playing them, and writing them as circuits. See docs/strategies.md."""

from equips.strategy.moves import Move
from equips.strategy.playing import Play, Strategy
from equips.strategy.rules import DecisionRule

__all__ = ["DecisionRule", "Move", "Play", "Strategy"]
