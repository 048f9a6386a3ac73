"""Looks for a win by one rule of play: variables that equations determine follow them, and the others
copy."""
