"""The Green's functions of a stack. No other code reads a stack's layers."""
