"""The traces that the tab opens on. They are computed from the line model, and are no measurements."""

import numpy as np

from rfdesigner.core.substrate import Substrate
from rfdesigner.core.trace import Trace, TraceSet
from rfdesigner.core.units import format_length
from rfdesigner.project.tables.resonator import EXAMPLE, read_resonator, read_two_lines
from rfdesigner.solvers.line.microstrip import analyse_line

NAME = "Example (synthetic)"
EPS_R, TAN_D = 4.4, 0.018
_GAP = 0.06e-12  # F
_CABLE_DELAY = 0.4e-9  # s
_NOISE = 1.5e-4


def example_traces() -> TraceSet:
    """S21 of the example's ring, fed through two equal gaps, with a cable's delay and an analyser's noise."""
    ring = read_resonator(EXAMPLE)
    f = np.linspace(0.8e9, 5.6e9, 2401)
    line = analyse_line(ring.width, Substrate(EPS_R, ring.h, TAN_D), f)
    # By even and odd halves: each is two quarters of the ring in parallel, open or shorted at their far end.
    tangent = np.tanh((line.alpha + 1j * line.beta) * ring.drawn_length / 4)
    even, odd = (z + 1 / (2j * np.pi * f * _GAP) for z in (line.z0 / 2 / tangent, line.z0 / 2 * tangent))
    s21 = (ring.z0 / (odd + ring.z0) - ring.z0 / (even + ring.z0)).astype(complex)
    noise = np.random.default_rng(1).normal(0, _NOISE, (len(f), 2)) @ [1, 1j]
    return TraceSet((Trace("S21", f, s21 * np.exp(-2j * np.pi * f * _CABLE_DELAY) + noise),), 2)


def example_lines() -> list[tuple[str, TraceSet]]:
    """Two lines of the example's cross-section and difference in length, between 50-ohm ports."""
    ring, difference = read_resonator(EXAMPLE), read_two_lines(EXAMPLE).difference
    f, noise = np.linspace(0.1e9, 5.6e9, 276), np.random.default_rng(2)
    line = analyse_line(ring.width, Substrate(EPS_R, ring.h, TAN_D), f)
    step = (line.z0 - ring.z0) / (line.z0 + ring.z0)
    lines = []
    for length in (difference / 2, 1.5 * difference):
        delay = np.exp(-(line.alpha + 1j * line.beta) * length)
        s11, s21 = np.array([step * (1 - delay**2), delay * (1 - step**2)]) / (1 - (step * delay) ** 2)
        s = np.array([[s11, s21], [s21, s11]]).T + noise.normal(0, _NOISE, (len(f), 2, 2, 2)) @ [1, 1j]
        traces = TraceSet((Trace("S21", f, s[:, 1, 0]),), 2, s=s)
        lines.append((f"{NAME}, {format_length(length)}", traces))
    return lines
