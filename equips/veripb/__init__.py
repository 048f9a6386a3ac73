"""Restates a refutation over binary variables for VeriPB: an OPB formula, and a proof in format 2.0."""

from equips.veripb.refutation import Refutation, verified_refutation
from equips.veripb.translation import Translation

__all__ = ["Refutation", "Translation", "verified_refutation"]
