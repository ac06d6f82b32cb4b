"""Units, errors, progress, substrates and networks: what every solver shares."""
