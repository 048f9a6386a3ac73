"""What everything else speaks of: exact numbers, bounds, lines and the game."""
