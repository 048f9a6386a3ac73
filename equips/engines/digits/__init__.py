"""Expansion on a game whose binaries spell integers, with those integers in their place."""
