"""Exact branch and bound on a warm linear program. Floating point proposes; integers and rationals decide.

A `Model` holds lines, a `Search` minimises over it, and a `Derivation` turns the search's tree into cutting
planes.
"""
