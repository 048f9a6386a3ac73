"""Upper bounds: strategies made of affine decision rules, each for a part of the uncertainty set."""
