"""Numerical tools that the solvers share."""
