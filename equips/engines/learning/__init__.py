"""Clause learning for both players of a Boolean game."""
