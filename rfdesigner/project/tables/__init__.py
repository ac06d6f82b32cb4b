"""The declaration of each table of a project."""
