"""Lower bounds: the expansion over some scenarios, and the adversary that finds them."""
