"""Linear programming: proposals in floating point, and the exact searches that have the last word."""
