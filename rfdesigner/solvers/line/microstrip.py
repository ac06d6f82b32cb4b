"""Analysis and synthesis of a microstrip line.

A model gives the impedance, the effective permittivity, the open end and the two losses. The radiation of open
ends follows Belohoubek and Denlinger's formula. A perfect conductor has no thickness.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import LONGEST_LENGTH, SHORTEST_LENGTH, check_choice, check_length, check_range
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.network import HIGHEST_FREQUENCY
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0, format_frequency, format_length
from rfdesigner.solvers.line import getsinger, hammerstad
from rfdesigner.solvers.line.model import NEARLY_AIR, Model, Section
from rfdesigner.solvers.line.result import LineResult

MODELS = {"hammerstad-jensen": hammerstad.MODEL, "getsinger": getsinger.MODEL}
DEFAULT_MODEL = "hammerstad-jensen"

_NARROWEST, _WIDEST = 1e-3, 1e3  # over the height; the formulas lose all meaning beyond
_HIGHEST_EPS_R = 200.0
_STEP = 1e-4  # of the frequency, for the group index


def analyse_line(width: float, substrate: Substrate, frequencies: ArrayLike, model: str = DEFAULT_MODEL) -> LineResult:
    """The properties of a strip `width` m wide, at one frequency in Hz or at several."""
    formulas, section, f = model_named(model), _checked_section(width, substrate), _checked_frequencies(frequencies)
    (z0, eps), static = formulas.wave(section, f), formulas.wave(section, 0.0)
    above, below = (np.sqrt(formulas.wave(section, f * (1 + step)).eps_eff) for step in (_STEP, -_STEP))
    alpha_conductor = np.zeros_like(f)
    if metal := substrate.metal:
        alpha_conductor = formulas.conductor_loss(section, f, metal.surface_impedance(f).real, metal.conductivity)
    return LineResult(
        width=float(width),
        substrate=substrate,
        model=model,
        frequencies=f,
        z0=z0,
        eps_eff=eps,
        group_index=np.sqrt(eps) + (above - below) / (2 * _STEP),
        open_end=formulas.open_end(section, f),
        alpha_conductor=alpha_conductor,
        alpha_per_tan_d=np.pi * f / C0 * substrate.eps_r * formulas.filling(section, f) / np.sqrt(eps),
        q_radiation=z0 / (480 * np.pi * (substrate.h * f / C0) ** 2 * _radiation_factor(eps)),
        static_z0=float(static.z0),
        static_eps_eff=float(static.eps_eff),
        warnings=(*formulas.range_warnings(section, float(f.max())), *_physical_warnings(width, substrate, f)),
    )


def line_width(z0: float, substrate: Substrate, frequency: float, model: str = DEFAULT_MODEL) -> float:
    """The width, in m, that has the impedance `z0` at `frequency`. A frequency of 0 means the static impedance."""
    formulas = model_named(model)
    check_range("z0", z0, 1e-3, 1e4, "{:g} ohm".format)
    check_range("frequency", frequency, 0, HIGHEST_FREQUENCY, format_frequency)
    section = _section(substrate.h, substrate)
    widest, narrowest = min(_WIDEST * substrate.h, LONGEST_LENGTH), max(_NARROWEST * substrate.h, SHORTEST_LENGTH)

    def impedance(widths: Floats) -> Floats:
        return formulas.wave(section._replace(width=widths), frequency).z0

    width = _first_crossing(impedance, z0, widest, narrowest)
    if width is None:
        reach = impedance(np.geomspace(widest, narrowest, 65))
        raise InputError(
            f"no strip on this substrate has {z0:g} ohm; widths from {format_length(narrowest)} to "
            f"{format_length(widest)} give {reach.max():.4g} to {reach.min():.3g} ohm",
            ("z0",),
        )
    return width


def substrate_permittivity(
    eps_eff: float, width: float, substrate: Substrate, frequency: float, model: str = DEFAULT_MODEL
) -> float:
    """The eps_r that gives a line this `eps_eff`. Of `substrate`, only the height and the metal count."""
    formulas, section = model_named(model), _checked_section(width, substrate)
    check_range("eps_eff", eps_eff, 1, _HIGHEST_EPS_R)
    check_range("frequency", frequency, 0, HIGHEST_FREQUENCY, format_frequency)
    eps_r = _first_crossing(
        lambda values: formulas.wave(section._replace(eps_r=values), frequency).eps_eff, eps_eff, 1.0, _HIGHEST_EPS_R
    )
    if eps_r is None:
        raise InputError(f"{eps_eff:.5g} would need an eps_r above {_HIGHEST_EPS_R:g}", ("eps_eff",))
    return eps_r


def model_named(name: object) -> Model:
    check_choice("model", name, MODELS)
    return MODELS[str(name)]


def _section(width: float, substrate: Substrate) -> Section:
    return Section(width, substrate.h, substrate.metal.thickness if substrate.metal else 0.0, substrate.eps_r)


def _checked_section(width: float, substrate: Substrate) -> Section:
    check_length("width", width)
    if not _NARROWEST * (1 - 1e-9) <= width / substrate.h <= _WIDEST * (1 + 1e-9):
        raise InputError(
            f"must be {_NARROWEST:g} to {_WIDEST:g} times the substrate's thickness of {format_length(substrate.h)}, "
            f"not {format_length(width)}",
            ("width",),
        )
    return _section(float(width), substrate)


def _checked_frequencies(frequencies: ArrayLike) -> Floats:
    try:
        values = np.array(frequencies, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not values.size:
        raise InputError(f"must be a number or a list of numbers, not {quoted(frequencies)}", ("frequency",))
    for value in (values.min(), values.max()):
        check_range("frequency", value, 1.0, HIGHEST_FREQUENCY, format_frequency)
    return values


def _first_crossing(function: Callable[[Floats], Floats], level: float, start: float, stop: float) -> float | None:
    """Where `function` first meets `level` on the way from `start` to `stop`, by ever finer grids."""
    for _ in range(4):
        x = np.geomspace(start, stop, 65)
        y = function(x) - level
        crossings = np.flatnonzero(y[:-1] * y[1:] <= 0)
        if not crossings.size:
            return None
        index = crossings[0]
        if y[index] == 0:
            return float(x[index])
        start, stop = x[index], x[index + 1]
    return float(start + (stop - start) * y[index] / (y[index] - y[index + 1]))


def _radiation_factor(eps: Floats) -> Floats:
    root = np.sqrt(np.maximum(eps, NEARLY_AIR))
    return (eps + 1) / eps - (eps - 1) ** 2 / (2 * eps**1.5) * np.log((root + 1) / (root - 1))


def _physical_warnings(width: float, substrate: Substrate, frequencies: Floats) -> list[str]:
    """Where no single-mode, skin-effect model holds."""
    warnings, metal = [], substrate.metal
    transverse = C0 / (np.sqrt(substrate.eps_r) * (2 * width + 0.8 * substrate.h))
    cutoff = min(transverse, substrate.second_wave_cutoff)
    if frequencies.max() > cutoff:
        mode = "a second mode across the strip" if cutoff == transverse else "the TE1 surface wave"
        warnings.append(f"above {format_frequency(cutoff, 3)}, {mode} can travel too")
    if metal and metal.thickness > min(width, substrate.h) / 2:
        warnings.append("the foil is more than half as thick as the strip is wide or high, so the results are rough")
    if metal and (depths := 3 * metal.skin_depth(frequencies.min()) / metal.thickness) > 1:
        limit = format_frequency(float(frequencies.min() * depths**2), 3)
        warnings.append(f"below {limit} the foil is under three skin depths thick, so its loss is an estimate")
    if substrate.tan_d > 0.1:
        warnings.append(f"tan_d is {substrate.tan_d:g}, and the models assume a low loss (up to 0.1)")
    return warnings
