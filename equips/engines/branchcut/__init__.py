"""Branch and cut over the first block, with the rest of the game added lazily."""

GENERATION, NESTED = "branch and cut", "nested branch and cut"
"""The names of the two engines for a fixed uncertainty set."""
