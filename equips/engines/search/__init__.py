"""Game-tree search."""
