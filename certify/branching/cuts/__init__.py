"""Cutting planes. Floating point scores the ways to make one, and only the best are derived."""

from certify.branching.cuts.rounds import CuttingPlanes

__all__ = ["CuttingPlanes"]
