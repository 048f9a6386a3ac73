"""Exact branch and cut on a warm linear program. Floating point proposes; safe bounds and rationals decide.

A `Model` holds lines, a `Search` with its plug-ins minimises over it, and a `Derivation` turns the search's
tree into cutting planes. A `Solver` adds presolve and restarts for a program whose lines are all known.
"""
