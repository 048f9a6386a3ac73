"""Branch and cut over the first block, with the rest of the game added lazily."""
