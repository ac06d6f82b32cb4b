"""Finds the resonances of a measured trace and fits each for frequency, Q and coupling."""
