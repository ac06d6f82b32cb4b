"""Microstrip lines by closed-form models: analysis, synthesis, and the permittivity behind a measured line."""
