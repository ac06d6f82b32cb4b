"""Q and coupling from a frequency, a width and a depth read off the screen (Matay 1988, 27-72, corrected).

With s the magnitude at resonance, the width B is read where the squared magnitude has the level below.

    reflection     kappa = (1 - s)/(1 + s), or its inverse    (1 + s^2)/2        Qu = (1 + kappa) f0/B
    transmission   kappa = s/(2 (1 - s)), per gap             s^2/2              Qu = f0/(B (1 - s))
    notch          kappa = 1/s - 1                            2 s^2/(1 + s^2)    Qu = f0/B
"""

import math
from dataclasses import dataclass

from rfdesigner.core.checks import check_choice, check_range
from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.network import HIGHEST_FREQUENCY
from rfdesigner.core.units import Uncertain, format_frequency
from rfdesigner.solvers.resonator.fitting.results import KINDS
from rfdesigner.solvers.resonator.geometry import check_count
from rfdesigner.solvers.resonator.results import MeasuredResonance

DEPTH_UNITS = ("dB", "linear", "VSWR")
_MIN_DB = -200.0
_MAX_Q = 1e10
_EVEN_SPREAD = math.sqrt(3)  # a limit over the standard deviation of errors spread evenly within it


@dataclass(frozen=True)
class Instrument:
    """The analyser's limits of error. `frequency` is in Hz, and `mismatch` is the test port's reflection."""

    frequency: float = 0.2e6
    level_db: float = 0.2
    directivity_db: float = 30.0
    mismatch: float = 0.1

    def __post_init__(self) -> None:
        check_range("frequency", self.frequency, 0, 1e9, format_frequency)
        check_range("level_db", self.level_db, 0, 10)
        check_range("directivity_db", self.directivity_db, 1, 200)
        check_range("mismatch", self.mismatch, 0, 0.9)


@dataclass(frozen=True)
class BandwidthReading:
    """One resonance as read off the screen, with frequencies in Hz.

    Give `bandwidth`, or its edges `f_low` and `f_high`. `depth` is relative to a lossless feed or through line. `over`
    says that a one-port is over-coupled. Without `mode` the number is worked out from the frequencies.
    """

    f0: float
    depth: float
    bandwidth: float | None = None
    f_low: float | None = None
    f_high: float | None = None
    unit: str = "dB"
    over: bool = False
    mode: int | None = None

    def __post_init__(self) -> None:
        if self.mode is not None:
            check_count("mode", self.mode)
        check_frequency("f0", self.f0)
        depth_magnitude(self.depth, self.unit)
        if self.bandwidth is None:
            self._check_edges()
        elif self.f_low is not None or self.f_high is not None:
            raise InputError("is given twice: keep either the bandwidth or its two edges", ("bandwidth",))
        else:
            check_range("bandwidth", self.bandwidth, self.f0 / _MAX_Q, math.inf, format_frequency)
        if self.width >= self.f0:
            raise InputError(
                f"a width of {format_frequency(self.width)} is no resonance at {format_frequency(self.f0)}; "
                "a bare number is in GHz, so write MHz after it if you mean that",
                ("f_high" if self.bandwidth is None else "bandwidth",),
            )

    def _check_edges(self) -> None:
        if self.f_low is None and self.f_high is None:
            raise InputError("is missing: give the bandwidth, or its two edges", ("bandwidth",))
        for name, edge, side, word in (("f_low", self.f_low, -1, "below"), ("f_high", self.f_high, 1, "above")):
            if edge is None:
                raise InputError("is missing: give both edges, or the bandwidth", (name,))
            check_frequency(name, edge)
            if side * (edge - self.f0) < self.f0 / _MAX_Q:
                cause = f"must be {word} f0, {format_frequency(self.f0, 8)}, not {format_frequency(edge, 8)}"
                raise InputError(cause, (name,))

    @property
    def width(self) -> float:
        """The bandwidth, however it was given."""
        return self.bandwidth or (self.f_high or 0.0) - (self.f_low or 0.0)


@dataclass(frozen=True)
class ErrorBudget:
    """Worst-case relative errors of the unloaded Q, and so of alpha, by their cause.

    `total` is the classic sum of the first three. `full` adds the bandwidth's second edge, and the error of the `level`
    at which it is read. `magnitude` is the relative error of the depth itself, and `eps_eff` that due to f0.
    """

    f0: float
    bandwidth: float
    depth: float
    level: float
    magnitude: float

    @property
    def total(self) -> float:
        return self.f0 + self.bandwidth + self.depth

    @property
    def full(self) -> float:
        return self.total + self.bandwidth + self.level

    @property
    def eps_eff(self) -> float:
        return 2 * self.f0


@dataclass(frozen=True)
class ReadingResult:
    """An evaluated reading. `level` is the linear magnitude at which the bandwidth is to be read."""

    measured: MeasuredResonance
    level: float
    budget: ErrorBudget
    warnings: tuple[Note, ...] = ()


def check_frequency(name: str, value: object) -> None:
    check_range(name, value, 1e3, HIGHEST_FREQUENCY, format_frequency)


def depth_magnitude(depth: float, unit: str = "dB") -> float:
    """Convert a typed depth to a magnitude between 0 and 1."""
    check_choice("unit", unit, DEPTH_UNITS)
    check_range("depth", depth, -math.inf, math.inf)
    if unit == "dB":
        if depth > 0:
            cause = f"{depth:+g} dB is gain, which a passive resonator cannot have; for a loss, type {-depth:g}"
            raise InputError(cause, ("depth",))
        check_range("depth", depth, _MIN_DB, 0, "{:g} dB".format)
        magnitude = 10 ** (depth / 20)
    elif unit == "VSWR":
        check_range("depth", depth, 1, 1e9)
        magnitude = (depth - 1) / (depth + 1)
    else:
        if depth > 1:
            raise InputError(f"a magnitude of {depth:g} is gain, which a passive resonator cannot have", ("depth",))
        check_range("depth", depth, 0, 1)
        magnitude = depth
    if magnitude > 1 - 1e-12:
        raise InputError("is the level of a lossless line, which leaves no resonance to evaluate", ("depth",))
    return magnitude


def reading_level(kind: str, depth: float, unit: str = "dB") -> float:
    """Return the linear magnitude at which to read the full width. It needs only the depth."""
    check_choice("kind", kind, KINDS)
    power = depth_magnitude(depth, unit) ** 2
    if kind == "reflection":
        return math.sqrt((1 + power) / 2)
    if unit == "VSWR":
        raise InputError("a VSWR describes a reflection; give this depth in dB or as a linear magnitude", ("unit",))
    if power < 10 ** (_MIN_DB / 10) / 2:
        raise InputError(f"must be more than zero for a {kind}", ("depth",))
    return math.sqrt(power / 2 if kind == "transmission" else 2 * power / (1 + power))


def format_level(magnitude: float, unit: str = "dB") -> str:
    """Format a magnitude in the unit that the depth was typed in."""
    if unit == "VSWR":
        return f"VSWR {(1 + magnitude) / (1 - magnitude):.4g}"
    return f"{20 * math.log10(magnitude):.2f} dB" if unit == "dB" else f"{magnitude:.4g}"


def evaluate_reading(reading: BandwidthReading, kind: str, instrument: Instrument = Instrument()) -> ReadingResult:
    """Return Q and coupling for a `Resonator.kind`. Each of the instrument's limits counts as an even spread."""
    level = reading_level(kind, reading.depth, reading.unit)
    s = depth_magnitude(reading.depth, reading.unit)
    q_read = reading.f0 / reading.width
    power_error = 10 ** (instrument.level_db / 10) - 1
    s_error = s * power_error / 2
    level_error = power_error * (1 + s**2) / (1 - s**2)
    # The slopes are with s: of the coupling, and of the logarithms of the loaded and unloaded Q.
    if kind == "reflection":
        s_error = 10 ** (-instrument.directivity_db / 20) + instrument.mismatch * s**2 / (1 - instrument.mismatch * s)
        signed = -s if reading.over else s
        coupling = (1 - signed) / (1 + signed)
        q_loaded, q_unloaded = q_read, q_read * (1 + coupling)
        slopes = 2 / (1 + signed) ** 2, 0.0, 1 / (1 + signed)
    elif kind == "transmission":
        coupling, q_loaded, q_unloaded = s / (2 * (1 - s)), q_read, q_read / (1 - s)
        slopes = 1 / (2 * (1 - s) ** 2), 0.0, 1 / (1 - s)
        level_error = power_error
    else:
        coupling, q_loaded, q_unloaded = 1 / s - 1, q_read * s, q_read
        slopes = 1 / s**2, 1 / s, 0.0
    budget = ErrorBudget(
        f0=instrument.frequency / reading.f0,
        bandwidth=instrument.frequency / reading.width,
        depth=slopes[2] * s_error,
        level=level_error,
        magnitude=s_error / max(s, s_error) if s_error else 0.0,
    )
    width_error = math.hypot(budget.f0, budget.bandwidth, budget.bandwidth, budget.level)
    measured = MeasuredResonance(
        kind,
        Uncertain(reading.f0, instrument.frequency / _EVEN_SPREAD),
        Uncertain(q_loaded, q_loaded * math.hypot(width_error, slopes[1] * s_error) / _EVEN_SPREAD),
        Uncertain(q_unloaded, q_unloaded * math.hypot(width_error, budget.depth) / _EVEN_SPREAD),
        Uncertain(coupling, slopes[0] * s_error / _EVEN_SPREAD),
        reading.mode,
    )
    return ReadingResult(measured, level, budget, _reading_warnings(reading, budget))


def _reading_warnings(reading: BandwidthReading, budget: ErrorBudget) -> tuple[Note, ...]:
    warnings = []
    if reading.f_low and abs(reading.f_low + reading.width / 2 - reading.f0) > reading.width / 10:
        text = "f0 is off the middle of its edges: leakage or a neighbour skews the curve, so fit the trace"
        warnings.append(Note("skewed-reading", text))
    if budget.total > 0.5:
        text = f"the instrument's errors may put the unloaded Q {budget.total * 100:.0f} % off"
        warnings.append(Note("instrument-error", text))
    return tuple(warnings)
