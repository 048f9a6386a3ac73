"""Simplifies the clauses of a game, and lifts refutations of what is left. See docs/clauses.md."""
