"""Plots, and their export."""
