"""How each kind of port drives the cosine modes of its post, and the stored field that the modes miss.

With a the post's radius, q = n pi/h and P(x, y) = I0(q x) K0(q y), these are the quasi-static fields of a
post between parallel plates. Modes that are among the unknowns are left to the solver; the rest, and the
feed's own near field, make a capacitance across the port.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import i0e, i1e, k0e

from rfdesigner.board.conductors import CoaxPort, GapPort, LinePort, Port, SeriesPort
from rfdesigner.core.arrays import Floats
from rfdesigner.core.constants import EPS0
from rfdesigner.core.substrate import Substrate
from rfdesigner.solvers.planar.kernels import mode_shapes


@dataclass(frozen=True, eq=False)
class Feed:
    drive: Floats  # the voltage that 1 V at the port puts on each vertical mode
    capacitance: complex


def feed_of(port: Port, substrate: Substrate, modes: int) -> Feed:
    h = substrate.h
    if isinstance(port, CoaxPort):
        voltages, capacitance = _coax(port.diameter / 2, port.aperture / 2, h, modes)
    elif isinstance(port, GapPort):
        voltages, capacitance = _gap(port.diameter / 2, port.gap_under(h), h, modes)
    elif isinstance(port, LinePort | SeriesPort):
        voltages, capacitance = np.zeros(modes), 0.0
    else:
        raise NotImplementedError(f"the planar solver has no feed for a {type(port).__name__}")
    drive = mode_shapes(modes) @ np.r_[1.0, voltages[: modes - 1]]
    return Feed(drive, EPS0 * substrate.permittivity * capacitance)


def _wavenumbers(h: float, finest: float) -> Floats:
    """Past q = 1/finest the terms fall as 1/n^3, so this many leave out about a ten-thousandth."""
    return np.pi / h * np.arange(1, min(math.ceil(30 * h / finest), 400_000) + 30)


def _gap(a: float, gap: float, h: float, modes: int) -> tuple[Floats, float]:
    q = _wavenumbers(h, min(a, gap))
    voltages = np.sinc(q * gap / np.pi)
    left_out = 1 / (i0e(q * a) * k0e(q * a))
    left_out[: modes - 1] = 0
    # The sheet that stands for the post also has a field inside it, which a solid post does not.
    hollow = q * a * i1e(q * a) / i0e(q * a)
    return voltages, 4 * np.pi / h * float(np.sum(voltages**2 * (left_out - hollow) / q**2))


def _coax(a: float, b: float, h: float, modes: int) -> tuple[Floats, float]:
    q = _wavenumbers(h, min(a, b - a))
    log = math.log(b / a)
    aa, bb = i0e(q * a) * k0e(q * a), i0e(q * b) * k0e(q * b)
    ab = i0e(q * a) * k0e(q * b) * np.exp(q * (a - b))
    left_out = (aa - ab) ** 2 / aa
    left_out[: modes - 1] = 0
    total = log * h**2 / 6 + np.sum((2 * ab - aa - bb + left_out) / q**2)
    return (aa - ab) / log, 4 * np.pi / (h * log**2) * float(total)
