"""Where the solver stops being practical, or trustworthy."""

import numpy as np

from rfdesigner.board.layout import CopperLayout
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.errors import InputError
from rfdesigner.core.network import Network
from rfdesigner.core.notes import Note
from rfdesigner.core.units import format_frequency, format_length

UNRESOLVED_LOSS = (
    "the structure loses so little power that the solver cannot resolve it: resistances near zero and "
    "the heights of peaks mean nothing. Give the slab or the metal its real loss"
)

_MOST_WAVELENGTHS = 100  # the kernel tables grow with its square
_MOST_RESULT_VALUES = 30_000_000


def check_size(problem: PatchProblem, layout: CopperLayout) -> None:
    substrate, sweep = problem.substrate, problem.sweep
    wavelength, top = substrate.wavelength(sweep.stop), format_frequency(sweep.stop)
    if layout.extent > _MOST_WAVELENGTHS * wavelength:
        raise InputError(
            f"the drawing spans {layout.extent / wavelength:.3g} wavelengths at {top}, and the limit is "
            f"{_MOST_WAVELENGTHS}. Lower the sweep's stop, or move the shapes closer"
        )
    if substrate.h > wavelength:
        raise InputError(
            f"{format_length(substrate.h)} is {substrate.h / wavelength:.3g} wavelengths at {top}, and the "
            "limit is 1. A bare length is in mm; check it and the sweep's stop",
            ("substrate", "h"),
        )
    most_points = _MOST_RESULT_VALUES // layout.ports**2
    if sweep.points > most_points:
        raise InputError(
            f"with {layout.ports} ports the limit is {most_points}, not {sweep.points}", ("sweep", "points")
        )


def model_warnings(problem: PatchProblem, layout: CopperLayout) -> list[str]:
    substrate, sweep = problem.substrate, problem.sweep
    wavelength, top = substrate.wavelength(sweep.stop), format_frequency(sweep.stop)
    warnings = []
    if (waves := substrate.surface_waves(sweep.stop)) > 1:
        warnings.append(
            f"above {format_frequency(substrate.second_wave_cutoff, 4)} the slab carries more than one surface "
            f"wave ({waves} at {top}); a real board's edges will reflect them, and this model has none"
        )
    elif substrate.h > wavelength / 4:
        warnings.append(f"the slab is over a quarter wavelength thick at {top}; the feed models are approximate there")
    for number, port in enumerate(problem.ports, 1):
        if port.width > port.max_wavelengths * wavelength:
            text = (
                f"port {number} is {port.width / wavelength:.2g} wavelengths across at {top}; its model takes it to "
                "be small, so the impedance is approximate there"
            )
            warnings.append(Note("wide-port", text, ("ports", number - 1), port.middle))
    if substrate.metal is not None:
        thickness = substrate.metal.thickness
        if thickness > 0.3 * substrate.h:
            warnings.append(
                f"the metal is {thickness / substrate.h:.0%} as thick as the slab; its thickness counts for loss "
                "only, so narrow lines and gaps will differ on a real board"
            )
        if thickness < 2 * substrate.metal.skin_depth(np.array(sweep.stop)):
            warnings.append("the metal is under two skin depths thick, where the conductor loss is approximate")
    return warnings


def result_warnings(network: Network, sweep_error: float, tolerance: float) -> list[str]:
    if not np.isfinite(network.s).all():
        raise FloatingPointError("the solution is not finite")
    if sweep_error <= tolerance:
        return []
    return [f"the fast sweep is good to only {sweep_error:.1%} in places; try a narrower sweep"]


def gives_power(network: Network) -> bool:
    return bool((abs(network.s) ** 2).sum(axis=1).max() > 1 + 1e-9)
