"""A solver for quantified integer programs that proves its answers."""
