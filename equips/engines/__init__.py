"""The engines that play the game, a folder each. `engine.py` says what one is."""
