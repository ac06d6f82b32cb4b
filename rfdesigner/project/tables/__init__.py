"""The schema of each of a project's tables."""
