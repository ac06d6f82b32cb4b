"""The trace that the tab opens on. It is computed from the line model, and is no measurement."""

import numpy as np

from rfdesigner.core.substrate import Substrate
from rfdesigner.core.trace import Trace, TraceSet
from rfdesigner.files.resonator_table import EXAMPLE, read_resonator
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
    s21 = ring.z0 / (odd + ring.z0) - ring.z0 / (even + ring.z0)
    noise = np.random.default_rng(1).normal(0, _NOISE, (len(f), 2)) @ [1, 1j]
    return TraceSet((Trace("S21", f, s21 * np.exp(-2j * np.pi * f * _CABLE_DELAY) + noise),), 2)
