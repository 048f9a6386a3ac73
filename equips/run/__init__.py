"""One run of the solver: engines, then proofs, then the result."""
