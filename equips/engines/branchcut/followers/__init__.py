"""Expansion whose countermoves react to the moves before them, and whose paths may be guarded."""
