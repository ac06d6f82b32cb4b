"""Measured traces from Touchstone, CITI, analysers' CSV and plain columns. `read` is the way in."""
