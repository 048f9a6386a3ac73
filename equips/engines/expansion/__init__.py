"""Hartisch and Chew's counterexample-guided expansion, and optimisation by decision games."""
