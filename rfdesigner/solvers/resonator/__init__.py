"""From measured resonances to Q, coupling and the properties of the line."""
