"""The rfdesigner command: one small module for each subcommand."""
