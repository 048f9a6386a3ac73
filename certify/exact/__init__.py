"""An exact solver for mixed-integer lines. `solver.py` is the way in."""
