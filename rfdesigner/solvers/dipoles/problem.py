"""Narrow strips along x on a grounded slab, each with a gap at its centre: the problem, its limits and its result."""

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from rfdesigner.core.arrays import Bools, Complexes, Floats
from rfdesigner.core.checks import SHORTEST_LENGTH, check_choice, check_length, check_range, checked_pair
from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.network import Sweep, check_frequency
from rfdesigner.core.resonances import Dip, DipoleResonance, NetworkFigures
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0, format_frequency, format_length

KINDS = {"fed": "Fed", "loaded": "Loaded", "shorted": "Shorted"}
LOAD_KEYS = ("r", "x", "l_nh", "c_pf")
USUAL_BASES = 19
MAX_BASES = 399
MAX_DIPOLES = 400
MAX_UNKNOWNS = 8000
MAX_VALUES = 20_000_000  # of S, over the whole sweep
MAX_WAVELENGTHS = 150  # in the dielectric, across the whole layout
MAX_THICKNESS = 5  # wavelengths in the dielectric
MIN_SLENDERNESS = 3  # length over width
_SEGMENTS_PER_WAVELENGTH = 24
PLANES = {"E": 0.0, "H": math.pi / 2, "diagonal": math.pi / 4}  # the azimuth from x, along which the dipoles lie
SCAN_ANGLES = np.radians(np.linspace(-90, 90, 361))


@dataclass(frozen=True)
class Dipole:
    """A narrow strip along x, on top of the slab.

    Attributes:
        center: The x and y of its centre, in m.
        length: Its length from tip to tip, in m.
        width: Its width in m, at most a third of the length.
        kind: What is at its centre: a port ("fed"), a load ("loaded") or unbroken metal ("shorted").
        r: The load's resistance, in ohms.
        x: The load's reactance in ohms, the same at every frequency.
        l_nh: An inductor in series with the load, in nH.
        c_pf: A capacitor in series with the load, in pF, or None for none.

    Raises InputError if a value is out of range, or a dipole that is not "loaded" has a load.
    """

    center: tuple[float, float]
    length: float
    width: float
    kind: str = "fed"
    r: float = 0.0
    x: float = 0.0
    l_nh: float = 0.0
    c_pf: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "center", checked_pair("center", self.center))
        check_length("length", self.length)
        check_length("width", self.width)
        if self.width * MIN_SLENDERNESS > self.length * (1 + 1e-9):
            cause = f"{format_length(self.width)} is too wide for a strip {format_length(self.length)} long"
            advice = "it may be a third of the length at most. Solve wider metal as a patch"
            raise InputError(f"{cause}: {advice}", ("width",))
        check_choice("kind", self.kind, KINDS)
        check_range("r", self.r, 0, 1e12)
        check_range("x", self.x, -1e12, 1e12)
        check_range("l_nh", self.l_nh, 0, 1e9)
        if self.c_pf is not None:
            check_range("c_pf", self.c_pf, 1e-9, 1e12)
        for key in LOAD_KEYS:
            if getattr(self, key) and self.kind != "loaded":
                raise InputError(f'a {self.kind} dipole has no load; remove it, or set kind = "loaded"', (key,))

    def load(self, frequencies: Floats) -> Complexes:
        """Return the load's impedance in ohms, at frequencies in Hz."""
        omega = 2 * np.pi * frequencies
        capacitor = 1e12 / (omega * self.c_pf) if self.c_pf else 0
        return self.r + 1j * (self.x + omega * self.l_nh * 1e-9 - capacitor)


@dataclass(frozen=True)
class DipoleProblem:
    """Parallel printed dipoles on an infinite grounded slab.

    Attributes:
        substrate: The slab.
        sweep: The frequencies of the network.
        dipoles: The dipoles. Those that are fed are the ports, in order.
        z0: The ports' reference impedance, in ohms.
        bases: The odd number of triangles of current on each strip. With None it is 19, or more on a long strip.
        frequency: Where currents, spacings and scans are studied, in Hz. With None it is the first resonance.

    Raises InputError if no dipole is fed, two of them touch, or the layout is too large.
    """

    substrate: Substrate
    sweep: Sweep
    dipoles: tuple[Dipole, ...]
    z0: float = 50.0
    bases: int | None = None
    frequency: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "dipoles", tuple(self.dipoles))
        check_range("z0", self.z0, 1e-3, 1e6)
        check_bases(self.bases)
        if not self.dipoles:
            cause = "there are none; add one such as { center = [0, 0], length = 30, width = 1 }"
            raise InputError(cause, ("dipoles",))
        if len(self.dipoles) > MAX_DIPOLES:
            raise InputError(f"there are {len(self.dipoles)}, and the limit is {MAX_DIPOLES}", ("dipoles",))
        if not self.fed:
            raise InputError('no dipole is fed; make at least one "fed"', ("dipoles", 0, "kind"))
        self._check_overlaps()
        self._check_size(self.sweep.stop)
        if self.sweep.points * len(self.fed) ** 2 > MAX_VALUES:
            most = MAX_VALUES // len(self.fed) ** 2
            raise InputError(f"may be at most {most} with {len(self.fed)} ports", ("sweep", "points"))
        if self.frequency is not None:
            check_frequency("frequency", self.frequency)
            self._check_size(max(self.frequency, self.sweep.stop))

    @property
    def fed(self) -> list[int]:
        """The index of each port's dipole."""
        return [index for index, dipole in enumerate(self.dipoles) if dipole.kind == "fed"]

    @property
    def extent(self) -> float:
        """An upper bound on the distance between two points of metal."""
        centres, halves = self._boxes()
        return math.hypot(*((centres + halves).max(axis=0) - (centres - halves).min(axis=0)))

    def basis_counts(self, top: float) -> list[int]:
        """Return how many bases each dipole has, at frequencies up to `top`."""
        return [self.bases or bases_for(self.substrate, dipole.length, top) for dipole in self.dipoles]

    def clearances(self) -> Floats:
        """Return the gaps between strips, as [i, j, axis]. A gap is negative where their shadows overlap."""
        centres, halves = self._boxes()
        return abs(centres[:, None] - centres) - halves[:, None] - halves

    def _boxes(self) -> tuple[Floats, Floats]:
        sizes = np.array([(dipole.length, dipole.width) for dipole in self.dipoles])
        return np.array([dipole.center for dipole in self.dipoles]), sizes / 2

    def _check_overlaps(self) -> None:
        meeting = np.tril(self.clearances().max(axis=-1) < 0.999 * SHORTEST_LENGTH, -1)
        if meeting.any():
            later, earlier = np.argwhere(meeting)[0].tolist()
            cause = f"it overlaps or touches dipole {earlier + 1}; move them apart"
            raise InputError(cause, ("dipoles", later, "center"))

    def _check_size(self, top: float) -> None:
        wavelength, at = self.substrate.wavelength(top), f"in the dielectric at {format_frequency(top)}"
        check_thickness(self.substrate, top)
        for index, (dipole, count) in enumerate(zip(self.dipoles, self.basis_counts(top), strict=True)):
            if dipole.width > wavelength / 2:
                cause = f"{format_length(dipole.width)} is too wide: it is over half a wavelength {at}"
                raise InputError(f"{cause}. Solve it as a patch, or lower the frequency", ("dipoles", index, "width"))
            if count > MAX_BASES:
                cause = f"it is {dipole.length / wavelength:.3g} wavelengths {at}, which needs over {MAX_BASES} bases"
                raise InputError(f"{cause}; shorten it or lower the frequency", ("dipoles", index, "length"))
        if self.extent > MAX_WAVELENGTHS * wavelength:
            cause = f"they span {self.extent / wavelength:.4g} wavelengths {at}, and the limit is {MAX_WAVELENGTHS}"
            raise InputError(cause, ("dipoles",))
        if (unknowns := sum(self.basis_counts(top))) > MAX_UNKNOWNS:
            cause = f"they need {unknowns} unknowns, and the limit is {MAX_UNKNOWNS}; use fewer dipoles or bases"
            raise InputError(cause, ("dipoles",))


def strip_wavelength(substrate: Substrate, frequency: float) -> float:
    """Return the wavelength along a narrow strip, which has half of its field in the air."""
    return C0 / (frequency * math.sqrt((substrate.eps_r + 1) / 2))


def bases_for(substrate: Substrate, length: float, top: float) -> int:
    segments = _SEGMENTS_PER_WAVELENGTH * length / strip_wavelength(substrate, top)
    return max(USUAL_BASES, 2 * math.ceil(segments / 2) - 1)


def check_bases(bases: int | None) -> None:
    if bases is not None:
        check_range("bases", bases, 1, MAX_BASES)
        if not isinstance(bases, Integral) or bases % 2 == 0:
            raise InputError(f"must be an odd number, so that one lies on the feed, not {bases:g}", ("bases",))


def check_thickness(substrate: Substrate, top: float) -> None:
    if (waves := substrate.h / substrate.wavelength(top)) > MAX_THICKNESS:
        cause = f"is {waves:.3g} wavelengths in the dielectric at {format_frequency(top)}"
        raise InputError(f"{cause}, and the limit is {MAX_THICKNESS}", ("substrate", "h"))


_NARROW_SLENDERNESS = 8  # length over width
_MAX_WIDTH_IN_WAVELENGTHS = 0.1
_MAX_WIDTH_OVER_THICKNESS = 3
_MIN_SEGMENTS = 12  # in a wavelength
_MAX_NAMED = 4


def model_warnings(problem: DipoleProblem, top: float) -> list[Note]:
    """Return where the narrow-strip model is in doubt, for frequencies up to `top`."""
    substrate, at = problem.substrate, format_frequency(top)
    lengths, widths = np.array([(dipole.length, dipole.width) for dipole in problem.dipoles]).T
    steps = lengths / (np.array(problem.basis_counts(top)) + 1)
    end_gaps, side_gaps = np.moveaxis(problem.clearances(), -1, 0)
    others = ~np.eye(len(widths), dtype=bool)
    beside = others & (end_gaps < 0) & (side_gaps < np.maximum(widths[:, None], widths))
    facing = others & (side_gaps < 0) & (end_gaps < np.maximum(steps[:, None], steps) / 2)
    check = "check the result with the planar solver"
    warnings = []

    def warn(code: str, which: Bools, text: str) -> None:
        if which.any():
            warnings.append(Note(code, f"{_named_dipoles(np.flatnonzero(which).tolist())} {text}"))

    text = f"wider than 1/{_NARROW_SLENDERNESS} of the length, and the model has no current across a strip; {check}"
    warn("stubby-dipole", widths * _NARROW_SLENDERNESS > lengths * (1 + 1e-9), text)
    text = f"wider than a tenth of a wavelength in the dielectric at {at}, which is not a narrow strip; {check}"
    warn("wide-dipole", widths > _MAX_WIDTH_IN_WAVELENGTHS * substrate.wavelength(top), text)
    cause = f"over {_MAX_WIDTH_OVER_THICKNESS} times as wide as the slab is thick"
    text = f"{cause}, so the current is flatter than the model assumes; {check}"
    warn("wide-for-slab", widths > _MAX_WIDTH_OVER_THICKNESS * substrate.h, text)
    text = f"less than a width apart, so the current crowds to one edge, unlike the model's; {check}"
    warn("close-sides", beside.any(axis=1), text)
    text = "so close end to end that the bases cannot resolve the gap's charge; raise bases"
    warn("close-ends", facing.any(axis=1), text)
    enough = bases_for(substrate, lengths.max(), top)
    text = f"too long for {problem.bases} bases at {at}; use {enough}, or leave bases out"
    warn("few-bases", steps * _MIN_SEGMENTS > strip_wavelength(substrate, top), text)
    return warnings


def _named_dipoles(indices: list[int]) -> str:
    numbers = [str(index + 1) for index in indices]
    if len(numbers) == 1:
        return f"dipole {numbers[0]} is"
    if len(numbers) > _MAX_NAMED:
        numbers[_MAX_NAMED - 1 :] = [f"{len(numbers) - _MAX_NAMED + 1} more"]
    return f"dipoles {', '.join(numbers[:-1])} and {numbers[-1]} are"


@dataclass(frozen=True, eq=False)
class DipoleResult(NetworkFigures[DipoleResonance]):
    """Solved printed dipoles.

    Attributes:
        problem: What was solved.
        network: The S, Z and Y matrices of the fed dipoles.
        resonances: The zeros of Im Z11.
        dip: The lowest |S11|.
        matched_bands: Where |S11| is under -10 dB.
        unknowns: How many currents were solved for.
        solve_s: The time taken, in seconds.
        resonance_error: The relative shift in frequency that finer bases would bring.
        sweep_error: The error in S of interpolating between frequencies, which only large layouts need.
        warnings: Why the numbers may not be right.
    """

    problem: DipoleProblem
    unknowns: int
    solve_s: float
    resonance_error: float
    sweep_error: float
    warnings: tuple[Note, ...]

    @property
    def frequency(self) -> float:
        """The working frequency in Hz: the problem's own, else the first series resonance, else the best match."""
        return self.problem.frequency or working_frequency(self.resonances, self.dip)


def working_frequency(resonances: tuple[DipoleResonance, ...], dip: Dip) -> float:
    return next((each.f_hz for each in resonances if each.kind == "series"), dip.f_hz)
