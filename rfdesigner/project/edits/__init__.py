"""Edits that take more than setting one value. Each returns a new project."""
