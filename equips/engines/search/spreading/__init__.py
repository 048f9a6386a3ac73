"""Games in which a loss spreads along arcs: the universal player starts it, and a few picks before and after
that move block it. A search for such picks, and the refutation that it leaves behind."""
