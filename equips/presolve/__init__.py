"""Presolve: passes that make a game smaller, and give it one spelling, so that a proof can follow them."""
