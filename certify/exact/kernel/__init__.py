"""Propagation and clause learning over bounds, and the derivations of what was learned."""
