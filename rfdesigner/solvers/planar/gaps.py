"""How much the figures owe to the width of a series port's gap.

The port is a cut of no width, whose capacitance has no limit: the cells beside it stand for a gap, and a finer mesh for
a narrower one. No refinement settles that, so it is measured instead, by adding capacitance across the solved ports.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from rfdesigner.board.conductors import Contact
from rfdesigner.board.layout import CopperLayout
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import Note
from rfdesigner.core.network import Network
from rfdesigner.core.resonances import NetworkFigures, Resonance, find_highest, input_resistance, match_score
from rfdesigner.core.substrate import Stack
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.layered.kernels import gap_capacitance
from rfdesigner.solvers.planar.estimate import highest_peaks
from rfdesigner.solvers.planar.sweep import ReducedResponse

_NARROWER = 4  # times; more than from a draft mesh to a fine one
_TRIAL = 0.05  # of that capacitance, so that each figure stays close to where it was
_NEARBY = np.linspace(0.98, 1.02, 21)


def gap_error(
    layout: CopperLayout, stack: Stack, response: ReducedResponse, figures: NetworkFigures[Resonance]
) -> tuple[float, Note] | None:
    """Return the largest relative shift of a peak or the dip with narrower gaps, and a warning that tells of it."""
    ports = layout.conductors[: layout.ports]
    cuts = [index for index, port in enumerate(ports) if port.contact is Contact.CUT]
    if not cuts:
        return None
    added = np.zeros(len(ports))
    for index in cuts:
        length = layout.metal.intersection(shapely.LineString(ports[index].points)).length
        added[index] = _TRIAL * gap_capacitance(stack) * length * math.log(_NARROWER)
    narrowed = replace(response, capacitances=response.capacitances + added).network
    start, stop = figures.network.frequencies[[0, -1]]

    def shift(frequency: float, score: Callable[[Network], Floats]) -> float:
        scan = narrowed(np.unique(np.clip(frequency * _NEARBY, start, stop)))
        return abs(find_highest(scan, narrowed, score) / frequency - 1) / _TRIAL

    at_peaks = [(shift(peak, input_resistance), peak) for peak in highest_peaks(figures)]
    shifts = {"the peak of resistance": max(at_peaks)} if at_peaks else {}
    if start < (dip := figures.dip.f_hz) < stop:
        shifts["the dip"] = shift(dip, match_score), dip
    if not shifts:
        return None
    moves = " and ".join(f"{name} at {format_frequency(at, 3)} by {by:.2%}" for name, (by, at) in shifts.items())
    text = (
        "a series port's capacitance depends on the cells beside it, as a real gap's does on its width, and no "
        f"accuracy settles it. A gap {_NARROWER} times narrower would move {moves}"
    )
    return max(shifts.values())[0], Note("series-gap", text, layout.path_of(cuts[0]), ports[cuts[0]].middle)
