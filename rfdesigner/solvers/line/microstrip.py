"""Analysis and synthesis of a microstrip line.

A model gives the impedance, the effective permittivity, the open end and the two losses. The radiation of open
ends follows Belohoubek and Denlinger's formula. A perfect conductor has no thickness.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import LONGEST_LENGTH, SHORTEST_LENGTH, check_choice, check_length, check_range
from rfdesigner.core.errors import InputError, Note, quoted
from rfdesigner.core.network import HIGHEST_FREQUENCY, Sweep
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0, format_frequency, format_length
from rfdesigner.solvers.line import getsinger, hammerstad
from rfdesigner.solvers.line.model import NEARLY_AIR, LineModel, StripSection

DB_PER_NEPER = 20 / np.log(10)


@dataclass(frozen=True, eq=False)
class LineResult:
    """A microstrip line's properties. Every array has one value for each frequency.

    The Q of a loss is beta / (2 alpha), and is infinite if there is no such loss.

    Attributes:
        width: The strip's width, in m.
        substrate, model: As they were given.
        frequencies: In Hz.
        z0, static_z0: The characteristic impedance in ohms, and its value at zero frequency.
        eps_eff, static_eps_eff: The effective permittivity, and its value at zero frequency.
        group_index: The speed of light over the group velocity.
        open_end: The length that one open end adds, in m.
        alpha_conductor: The metal's attenuation, in Np/m.
        alpha_per_tan_d: The dielectric's attenuation over its loss tangent, in Np/m.
        q_radiation: The Q of a half-wave resonator by radiation from its open ends. It is not a loss per length.
        warnings: Where the line leaves the model's range, each with a `code`.
    """

    width: float
    substrate: Substrate
    model: str
    frequencies: Floats
    z0: Floats
    eps_eff: Floats
    group_index: Floats
    open_end: Floats
    alpha_conductor: Floats
    alpha_per_tan_d: Floats
    q_radiation: Floats
    static_z0: float
    static_eps_eff: float
    warnings: tuple[Note, ...]

    @property
    def wavelength(self) -> Floats:
        """The wavelength on the line, in m."""
        return C0 / (self.frequencies * np.sqrt(self.eps_eff))

    @property
    def beta(self) -> Floats:
        """The phase constant, in rad/m."""
        return 2 * np.pi / self.wavelength

    @property
    def alpha_dielectric(self) -> Floats:
        """The dielectric's attenuation, in Np/m."""
        return self.alpha_per_tan_d * self.substrate.tan_d

    @property
    def alpha(self) -> Floats:
        """The attenuation by the metal and the dielectric, in Np/m."""
        return self.alpha_conductor + self.alpha_dielectric

    @property
    def q_conductor(self) -> Floats:
        return self._q(self.alpha_conductor)

    @property
    def q_dielectric(self) -> Floats:
        return self._q(self.alpha_dielectric)

    @property
    def q_unloaded(self) -> Floats:
        """The Q without radiation, as of a ring."""
        return self._q(self.alpha)

    @property
    def q_open(self) -> Floats:
        """The Q with radiation, as of a half-wave resonator with open ends."""
        return 1 / (1 / self.q_unloaded + 1 / self.q_radiation)

    def _q(self, alpha: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self.beta / (2 * alpha)


MODELS = {"hammerstad-jensen": hammerstad.MODEL, "getsinger": getsinger.MODEL}
DEFAULT_MODEL = "hammerstad-jensen"

_NARROWEST, _WIDEST = 1e-3, 1e3  # over the height; the formulas lose all meaning beyond
_MAX_EPS_R = 200.0
_STEP = 1e-4  # of the frequency, for the group index


def analyse_line(width: float, substrate: Substrate, frequencies: ArrayLike, model: str = DEFAULT_MODEL) -> LineResult:
    """Find a microstrip's impedance, effective permittivity and losses.

    Args:
        width: The strip's width in m, from 0.001 to 1000 times the substrate's thickness.
        substrate: The slab and its metal.
        frequencies: One frequency in Hz, or several.
        model: "hammerstad-jensen" or "getsinger".

    Returns a `LineResult`, whose arrays have one value for each frequency.
    Raises InputError if an argument is out of range, or the model is unknown.
    """
    formulas = model_named(model)
    section = _checked_section(width, substrate)
    f = _checked_frequencies(frequencies)
    z0, eps = formulas.wave(section, f)
    static = formulas.wave(section, 0.0)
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
    """Find the width of the microstrip that has a given impedance.

    Args:
        z0: The characteristic impedance, in ohms.
        substrate: The slab and its metal.
        frequency: Where the line has that impedance, in Hz. 0 means the static impedance.
        model: "hammerstad-jensen" or "getsinger".

    Returns the strip's width, in m.
    Raises InputError if no strip on this substrate has that impedance, an argument is out of range, or the model is
    unknown.
    """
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
        widths = f"widths from {format_length(narrowest)} to {format_length(widest)}"
        cause = f"no strip on this substrate has {z0:g} ohm; {widths} give {reach.max():.4g} to {reach.min():.3g} ohm"
        raise InputError(cause, ("z0",))
    return width


def substrate_permittivity(
    eps_eff: float, width: float, substrate: Substrate, frequency: float, model: str = DEFAULT_MODEL
) -> float:
    """Return the eps_r that gives a line this `eps_eff`. Of `substrate`, only the height and the metal count."""
    formulas = model_named(model)
    section = _checked_section(width, substrate)
    check_range("eps_eff", eps_eff, 1, _MAX_EPS_R)
    check_range("frequency", frequency, 0, HIGHEST_FREQUENCY, format_frequency)
    eps_r = _first_crossing(
        lambda values: formulas.wave(section._replace(eps_r=values), frequency).eps_eff, eps_eff, 1.0, _MAX_EPS_R
    )
    if eps_r is None:
        raise InputError(f"{eps_eff:.5g} would need an eps_r above {_MAX_EPS_R:g}", ("eps_eff",))
    return eps_r


def model_named(name: object) -> LineModel:
    check_choice("model", name, MODELS)
    return MODELS[str(name)]


def _section(width: float, substrate: Substrate) -> StripSection:
    return StripSection(width, substrate.h, substrate.metal.thickness if substrate.metal else 0.0, substrate.eps_r)


def _checked_section(width: float, substrate: Substrate) -> StripSection:
    check_length("width", width)
    if not _NARROWEST * (1 - 1e-9) <= width / substrate.h <= _WIDEST * (1 + 1e-9):
        allowed = f"{_NARROWEST:g} to {_WIDEST:g} times the substrate's thickness of {format_length(substrate.h)}"
        raise InputError(f"must be {allowed}, not {format_length(width)}", ("width",))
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
    """Return where `function` first meets `level` on the way from `start` to `stop`, by ever finer grids."""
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
    factor: Floats = (eps + 1) / eps - (eps - 1) ** 2 / (2 * eps**1.5) * np.log((root + 1) / (root - 1))
    return factor


def _physical_warnings(width: float, substrate: Substrate, frequencies: Floats) -> list[Note]:
    """Warn where no single-mode, skin-effect model holds."""
    warnings = []
    metal = substrate.metal
    transverse = C0 / (np.sqrt(substrate.eps_r) * (2 * width + 0.8 * substrate.h))
    cutoff = min(transverse, substrate.second_wave_cutoff)
    if frequencies.max() > cutoff:
        mode = "a second mode across the strip" if cutoff == transverse else "the TE1 surface wave"
        warnings.append(Note("line-higher-mode", f"above {format_frequency(cutoff, 3)}, {mode} can travel too"))
    if metal and metal.thickness > min(width, substrate.h) / 2:
        text = "the foil is more than half as thick as the strip is wide or high, so the results are rough"
        warnings.append(Note("line-thick-foil", text))
    if metal and (depths := 3 * metal.skin_depth(frequencies.min()) / metal.thickness) > 1:
        limit = format_frequency(float(frequencies.min() * depths**2), 3)
        text = f"below {limit} the foil is under three skin depths thick, so its loss is an estimate"
        warnings.append(Note("line-thin-foil", text))
    if substrate.tan_d > 0.1:
        text = f"tan_d is {substrate.tan_d:g}, and the models assume a low loss (up to 0.1)"
        warnings.append(Note("line-high-loss", text))
    return warnings


@dataclass(frozen=True)
class LineProblem:
    """One line, at one frequency in Hz and over a sweep. Either `width` (m) or `z0` (ohm) is given."""

    substrate: Substrate
    frequency: float
    sweep: Sweep
    width: float | None = None
    z0: float | None = None
    model: str = DEFAULT_MODEL

    def __post_init__(self) -> None:
        if self.width is None and self.z0 is None:
            raise InputError("is missing; give it, or give z0 to find the width", ("width",))
        if self.width is not None and self.z0 is not None:
            raise InputError("follows from the width; give only one of the two", ("z0",))
