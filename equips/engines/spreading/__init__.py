"""Fortification against a loss that spreads; `certify.spreading` has the search and its proof."""
