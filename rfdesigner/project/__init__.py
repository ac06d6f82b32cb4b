"""The document: a project, the schema of its tables, its edits and its measurements. Nothing here touches a file."""
