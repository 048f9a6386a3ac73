"""The engines that play the game: expansion, in the paper's plain form and a faster one, and search."""
