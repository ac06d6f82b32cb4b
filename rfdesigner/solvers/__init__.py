"""Solvers: functions from a frozen problem to a frozen result, in SI units and exp(+jwt)."""
