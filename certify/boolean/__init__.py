"""Games over clauses and circuits: two clause-learning players, and the proof that the loser leaves
behind."""
