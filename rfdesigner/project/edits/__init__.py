"""Edits: functions from a project to a changed project, which touch no file and no widget."""
