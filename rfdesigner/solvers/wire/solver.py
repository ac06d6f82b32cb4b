"""The thin-wire model of a probe-fed rectangular patch, and how far it can be trusted.

After Kizimenko and Ulanouski, "Modeling of Microstrip Radiator Using Integral Equation Method". It is a rough
model for thick slabs, without loss or surface waves, and a second opinion beside the planar solver.

The patch is a comb of wires over the ground, in the medium that stands for its slab. A bar along the edge nearest the
probe carries 2 KSG + 3 teeth, open at their far ends. The probe meets the middle one.
"""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from rfdesigner.board.conductors import Contact
from rfdesigner.board.layout import build_layout
from rfdesigner.board.mesh import TriangleMesh
from rfdesigner.board.problem import Accuracy, PatchProblem
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, Note, Progress, portion, silent
from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.resonances import NetworkFigures, Resonance, even_scan, find_figures, find_resonances
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0, ETA0, GHZ, format_frequency, format_length, format_point
from rfdesigner.solvers import fullwave
from rfdesigner.solvers.fullwave import WireSettings
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.numerics.resources import single_threaded_blas
from rfdesigner.solvers.wire.geometry import JOINED, Wire
from rfdesigner.solvers.wire.matrix import WireMatrix
from rfdesigner.solvers.wire.mesh import MAX_SEGMENTS, MIRROR, WireMesh, gap_feed, mesh_wires

PROBE, FIRST_TOOTH = 0, 2  # places among the wires; the bar lies between

_SEGMENTS_ALONG = 11
_SEGMENTS_PER_WAVELENGTH = 8
_OFF_AXIS = 0.005  # of the width

ERROR_IN_RANGE = 0.08
"""The four patches that the model was fitted to resonate within this of their measurements."""

_ULTRA_THIN = 0.05
# What those four span, with a little to spare. Thickness is in wavelengths in the slab.
_THICKNESS = (0.07, 0.155)
_ASPECT = (1.35, 1.7)
_EPS_R = (2.0, 2.7)
_MAX_INSET = 0.1


@dataclass(frozen=True, eq=False)
class Comb:
    """The wires, placed where the drawing is. `length` runs along the teeth, and the probe is `inset` from the bar."""

    width: float
    length: float
    inset: float
    ksg: int
    radius: float
    eps_eff: float
    mesh: WireMesh

    def wavenumber(self, frequency: float) -> float:
        return 2 * math.pi * frequency * math.sqrt(self.eps_eff) / C0


def build_comb(problem: PatchProblem, settings: WireSettings) -> Comb:
    origin, across, along, inset = _fed_rectangle(problem)
    width, length = math.hypot(*across), math.hypot(*along)
    slab = problem.stack.as_substrate()
    eps_r, h = slab.eps_r, slab.h
    eps_eff = (eps_r + 1) / 2 + (eps_r - 1) / 2 / math.sqrt(1 + 10 * h / width)
    resolved = C0 / (problem.sweep.stop * math.sqrt(eps_eff)) / _SEGMENTS_PER_WAVELENGTH
    longest = min(length / _SEGMENTS_ALONG, resolved)
    teeth = 2 * settings.ksg + 3
    if (teeth * math.ceil(length / longest) + (width + h) / longest + teeth) > MAX_SEGMENTS:
        cause = f"up to {format_frequency(problem.sweep.stop)} the thin-wire model of this patch needs more than"
        raise InputError(f"{cause} {MAX_SEGMENTS} segments: lower the sweep's stop, or KSG")
    radius = _radius(settings.radius, width, h, longest, width / (teeth - 1))
    inset = inset if inset > 2 * JOINED * radius else 0.0

    def point(sideways: float, forwards: float, z: float = h) -> tuple[float, float, float]:
        x, y = origin + sideways * across + forwards * along
        return float(x), float(y), z

    on_probe = max(min(3, int(h / (1.5 * radius))), math.ceil(h / resolved))
    wires = [
        Wire(point(0, inset / length, 0.0), point(0, inset / length), radius, segments=on_probe),
        Wire(point(-0.5, 0), point(0.5, 0), radius),
        *(Wire(point(place, 0), point(place, 1), radius) for place in np.linspace(-0.5, 0.5, teeth)),
    ]
    mesh = mesh_wires(wires, longest, ground=True, fine_tips=False)
    return Comb(width, length, inset, settings.ksg, radius, eps_eff, mesh)


def _radius(asked: float | None, width: float, h: float, segment: float, pitch: float) -> float:
    if asked is None:
        return min(width / 60, h / 2, segment / 2, pitch / 4)
    most, reason = min(
        (segment / 2, f"too thick for the wires' segments, which are {format_length(segment)} long"),
        (h / 1.5, f"too thick for the probe's segment, which is {format_length(h)} long"),
        (pitch / 2.2, f"too thick for wires {format_length(pitch)} apart, which would all but touch"),
    )
    if asked > most:
        cause = f"{format_length(asked)} is {reason}; use less than {format_length(most)}"
        raise InputError(cause, ("wire", "radius"))
    return asked


def _fed_rectangle(problem: PatchProblem) -> tuple[Floats, Floats, Floats, float]:
    """Return the middle of the edge nearest the probe, that edge and the other as vectors, and the probe's way in."""
    if len(problem.ports) > 1:
        raise _refusal(f"has one probe, and this drawing has {len(problem.ports)} ports")
    if (probe := problem.ports[0]).contact is not Contact.POINT:
        raise _refusal("is fed by a probe (a coax or gap port), and this drawing has a line or series port")
    if problem.shorts:
        raise _refusal("has no vias or walls, and this drawing has")
    corners = _corners(build_layout(problem).metal)
    centre, sides = corners.mean(axis=0), (corners[1] - corners[0], corners[2] - corners[1])
    offset = np.array(probe.middle) - centre
    # A probe at the very centre is on both axes, and the shorter is taken.
    across, along = min((sides, sides[::-1]), key=lambda s: (round(abs(offset @ s[0]) / (s[0] @ s[0]), 9), s[1] @ s[1]))
    sideways, forwards = offset @ across / (across @ across), offset @ along / (along @ along)
    if abs(sideways) > _OFF_AXIS:
        nearest = format_point(*(centre + forwards * along))
        cause = f"the thin-wire model needs the probe on a centre line of the rectangle, as at {nearest}"
        raise InputError(cause, ("ports", 0, "at"))
    along = -along if forwards > 0 else along
    return centre - along / 2, across, along, max(0.5 - abs(forwards), 0) * math.hypot(*along)


def _corners(metal: shapely.Geometry) -> Floats:
    box = shapely.oriented_envelope(metal)
    if (pieces := shapely.get_num_geometries(metal)) > 1:
        raise _refusal(f"is of one rectangle, and this drawing has {pieces} separate pieces of metal")
    if shapely.get_num_interior_rings(shapely.get_parts(metal)[0]):
        raise _refusal("is of a plain rectangle, and this metal has a hole or slot in it")
    if metal.area < (1 - 1e-4) * box.area:
        raise _refusal("is of a plain rectangle, and this metal has another outline")
    return np.asarray(shapely.get_coordinates(box)[:4])


def _refusal(reason: str) -> InputError:
    return InputError(f"the thin-wire model {reason}; use the planar method")


@dataclass(frozen=True)
class SlabRegime:
    """A `thin` slab guides TM0 alone. An `ultra_thin` one is at most 0.05 wavelengths thick."""

    f_hz: float
    surface_waves: int
    thin: bool
    ultra_thin: bool


def slab_regime(substrate: Substrate, frequency: float) -> SlabRegime:
    waves = substrate.surface_waves(frequency)
    return SlabRegime(frequency, waves, waves <= 1, substrate.h <= _ULTRA_THIN * substrate.wavelength(frequency))


def range_warnings(comb: Comb, substrate: Substrate, resonance: float) -> tuple[Note, ...]:
    thickness = substrate.h / substrate.wavelength(resonance)
    warnings = []
    if thickness < _THICKNESS[0]:
        text = (
            f"the slab is {thickness:.2g} wavelengths thick, and the thin-wire model is meant for {_THICKNESS[0]} to "
            f"{_THICKNESS[1]}: on an ordinary thin board it resonates about 13 % low, so trust the planar method"
        )
        warnings.append(Note("wire-thin-slab", text))
    checks = (
        ("a slab {:.2g} wavelengths thick", max(thickness, _THICKNESS[0]), _THICKNESS),
        ("a width of {:.3g} lengths", comb.width / comb.length, _ASPECT),
        ("eps_r {:.3g}", substrate.eps_r, _EPS_R),
        ("a probe {:.2g} lengths in from the edge", comb.inset / comb.length, (0, _MAX_INSET)),
        ("KSG {}", comb.ksg, (1, 3)),
        ("a radius of {:.2g} widths", comb.radius / comb.width, (0.008, 0.026)),
    )
    outside = [
        f"{text.format(value)} ({low:g} to {high:g})" for text, value, (low, high) in checks if not low <= value <= high
    ]
    if outside:
        text = f"outside the range that the thin-wire model was fitted in: {', '.join(outside)}"
        warnings.append(Note("wire-out-of-range", text))
    return tuple(warnings)


_MAX_STORED = 20e6  # matrix elements
_ELEMENTS_AT_ONCE = 100_000

_MIN_SCAN = 101
_RIBBON = np.array([[0, 1, 2], [0, 2, 3]])  # the two triangles of a segment, by its four corners
_RIBBON_END = np.array([0, 1, 1, 0])  # the end of the segment that each corner is at


class CombResponse:
    """A comb at any frequency. k Z and the feed are smooth, so a few fills give a Chebyshev series for the sweep."""

    def __init__(self, comb: Comb, sweep: Sweep, z0: float, progress: Progress = silent) -> None:
        self._comb, self._z0 = comb, z0
        self._middle, self._half = (sweep.stop + sweep.start) / 2, (sweep.stop - sweep.start) / 2
        self._matrix = WireMatrix(comb.mesh, comb.wavenumber(sweep.stop), "reduced")
        self._series: Floats | None = None
        farthest = math.hypot(comb.width, comb.length, 2 * comb.mesh.wires[PROBE].length)
        terms = 10 + math.ceil(2 * comb.wavenumber(self._half) * farthest)
        if self._half > 0 and terms * comb.mesh.unknowns**2 < _MAX_STORED:
            nodes, samples = chebyshev.chebpts1(terms), []
            for done, node in enumerate(nodes):
                progress(done / terms, "Filling the wires' matrix")
                samples.append(self._system(self._middle + self._half * node).ravel().view(float))
            self._series = np.linalg.inv(chebyshev.chebvander(nodes, terms - 1)) @ np.array(samples)

    def network(self, frequencies: Floats, progress: Progress = silent) -> Network:
        admittance = np.empty(len(frequencies), complex)
        step = max(1, _ELEMENTS_AT_ONCE // self._comb.mesh.unknowns**2)
        for first in range(0, len(frequencies), step):
            progress(first / len(frequencies), "Sweeping the wire model")
            admittance[first : first + step] = self._solve(frequencies[first : first + step])[1]
        # Far below resonance the conductance is lost in rounding, and must not come out negative.
        admittance.real = np.maximum(admittance.real, 0)
        return Network.from_y(frequencies, admittance[:, None, None], self._z0)

    def currents(self, frequency: float) -> Complexes:
        """Return the current of each basis, from a source of 1 V behind z0."""
        currents, admittance = self._solve(np.array([frequency]))
        return np.asarray(currents[0] / (1 + self._z0 * admittance[0]))

    def series_error(self, frequency: float) -> float:
        """Return the relative error that the series leaves in the currents, against a fill at this frequency."""
        system = self._system(frequency)
        exact = np.linalg.solve(system[:-1], system[-1]) * self._comb.wavenumber(frequency)
        return float(np.linalg.norm(self._solve(np.array([frequency]))[0][0] - exact) / np.linalg.norm(exact))

    def _system(self, frequency: float) -> Complexes:
        """Return k Z, with the feed as a last row."""
        comb, k = self._comb, self._comb.wavenumber(frequency)
        feed = gap_feed(comb.mesh, k, PROBE, width=comb.mesh.wires[PROBE].length)
        return np.ascontiguousarray(np.vstack([k * self._matrix.at(k, ETA0 / math.sqrt(comb.eps_eff)), feed]))

    def _solve(self, frequencies: Floats) -> tuple[Complexes, Complexes]:
        if self._series is None:
            distinct, places = np.unique(frequencies, return_inverse=True)
            systems = np.array([self._system(frequency) for frequency in distinct])[places]
        else:
            terms = chebyshev.chebvander((frequencies - self._middle) / self._half, len(self._series) - 1)
            systems = (terms @ self._series).view(complex).reshape(len(frequencies), -1, self._comb.mesh.unknowns)
        feeds = systems[:, -1]
        currents = np.linalg.solve(systems[:, :-1], feeds[..., None])[..., 0]
        currents *= self._comb.wavenumber(1.0) * frequencies[:, None]
        return currents, (feeds * currents).sum(axis=1)


@dataclass(frozen=True, eq=False)
class CombFarField(fullwave.FarField):
    """The far field of point currents and their images, in the comb's own medium.

    It is scaled to carry the same power in air, so gains are the model's. A real patch's beam is broader.
    """

    _wavenumber: float = field(repr=False)
    _impedance: float = field(repr=False)  # the geometric mean of the medium's and the air's
    _places: Floats = field(repr=False)  # [point, (x, y, z)], from the top of the slab
    _moments: Complexes = field(repr=False)  # [point, (x, y, z)], in A m

    @cached_property
    def radiated(self) -> float:
        count = 8 + math.ceil(self._wavenumber * np.linalg.norm(np.ptp(self._places, axis=0)))
        cos, weights = gauss_rule(count)
        intensity = self.intensity(np.arccos(cos)[:, None], np.pi * np.arange(2 * count) / count)
        return float(2 * np.pi * weights @ intensity.mean(axis=1))

    def _upper_field(self, cos: Floats, sin: Floats, phi: Floats) -> Complexes:
        outward = np.c_[sin * np.cos(phi), sin * np.sin(phi), cos]
        parts = np.array_split(outward, 1 + len(outward) * len(self._places) // _ELEMENTS_AT_ONCE)
        x, y, z = np.vstack([np.exp(1j * self._wavenumber * part @ self._places.T) @ self._moments for part in parts]).T
        across = np.stack([cos * (x * np.cos(phi) + y * np.sin(phi)) - sin * z, y * np.cos(phi) - x * np.sin(phi)])
        return np.asarray(-1j * self._wavenumber * self._impedance / (4 * np.pi) * across)


@dataclass(frozen=True, eq=False)
class WirePatchResult(NetworkFigures[Resonance]):
    """A patch solved by the thin-wire model. `fullwave.FullWaveResult` describes the methods that it shares.

    Attributes:
        problem: What was solved.
        network: The S, Z and Y of the probe at the sweep's points.
        resonances: The peaks of Re Z11.
        patch_resonance: The one of those that stands for the patch, or None. The rest are the comb's own.
        dip: The lowest |S11|.
        matched_bands: Where |S11| is under -10 dB.
        comb: The wires.
        slab: How thick the slab is at the patch's first resonance.
        solve_s: The time taken, in seconds.
        resonance_error: The relative error in frequency, or None outside the range that the model was fitted in.
        warnings: Why the numbers may not be right.
        remeshed: Why `solve_like` could not keep the segments, or "" if it could.
    """

    problem: PatchProblem = field(repr=False)
    comb: Comb = field(repr=False)
    patch_resonance: Resonance | None
    slab: SlabRegime
    solve_s: float
    resonance_error: float | None
    warnings: tuple[Note, ...]
    _solver: "WireSolver" = field(repr=False)
    _response: CombResponse = field(repr=False)
    remeshed: str = ""

    @property
    def unknowns(self) -> int:
        return self.comb.mesh.unknowns

    @property
    def telling_frequency(self) -> float:
        """The frequency in Hz at which to show the currents: the patch's resonance, or else the dip."""
        return (self.patch_resonance or self.dip).f_hz

    @cached_property
    def sweep_error(self) -> float:
        with single_threaded_blas():
            return self._response.series_error(self.telling_frequency)

    @cached_property
    def mesh(self) -> TriangleMesh:
        """The level wires seen from above: two triangles for each segment, as wide as the wire."""
        wires, level = self.comb.mesh, self._level_segments
        starts, ends = wires.starts[level, :2], wires.ends[level, :2]
        left = self.comb.radius * wires.tangents[level, 1::-1] * [-1, 1]
        corners = np.stack([starts - left, ends - left, ends + left, starts + left], axis=1)
        triangles = 4 * np.arange(len(corners))[:, None, None] + _RIBBON
        return TriangleMesh(corners.reshape(-1, 2), triangles.reshape(-1, 3))

    @property
    def _level_segments(self) -> slice:
        return slice(self.comb.mesh.segments_of(PROBE).stop, None)

    def current(self, frequency: float, port: int = 0) -> fullwave.SurfaceCurrent:
        fullwave.check_port(port, 1)
        level = self._level_segments
        densities = self.currents(frequency)[level][:, _RIBBON_END[_RIBBON]] / (2 * self.comb.radius)
        at_corners = densities[..., None] * self.comb.mesh.tangents[level, None, None, :2]
        return fullwave.SurfaceCurrent(frequency, self.mesh, at_corners.reshape(-1, 3, 2))

    def far_field(self, frequency: float, weights: ArrayLike | None = None) -> fullwave.FarField:
        volts = fullwave.source_voltages(weights, 1)
        available, accepted = fullwave.input_powers(self.network_at([frequency]), volts)
        wires, k = self.comb.mesh, self.comb.wavenumber(frequency)
        nodes, shares = gauss_rule(3)
        amperes = volts[0] * np.einsum("se,sen->sn", self.currents(frequency), wires.shapes(k, nodes)[0])
        moments = ((amperes * shares)[..., None] * (wires.ends - wires.starts)[:, None]).reshape(-1, 3)
        places = wires.points(nodes).reshape(-1, 3)
        return CombFarField(
            frequency,
            available,
            accepted,
            _wavenumber=k,
            _impedance=ETA0 / self.comb.eps_eff**0.25,
            _places=np.vstack([places, places * MIRROR]) - np.array([0, 0, self.problem.stack.thickness]),
            _moments=np.vstack([moments, -moments * MIRROR]),
        )

    def power(
        self, frequency: float, weights: ArrayLike | None = None, progress: Progress = silent
    ) -> fullwave.PowerBudget:
        """Return the power budget. The model has no loss and no surface waves, so all that it accepts is radiated."""
        far = self.far_field(frequency, weights)
        return fullwave.PowerBudget(
            frequency, far.available, far.accepted, space=far.radiated, surface_wave=0.0, dielectric=0.0, metal=0.0
        )

    def calibrate(self, progress: Progress = silent) -> fullwave.Calibration:
        raise InputError("the thin-wire model has no line port, and so no reference plane to shift")

    def solve_like(
        self, problem: PatchProblem, progress: Progress = silent, *, memory_limit: float | None = None
    ) -> "WirePatchResult":
        """Solve with the same settings. The segments stretch with the patch, unless their number has to change."""
        result = self._solver.solve(problem, progress)
        return result if result.unknowns == self.unknowns else replace(result, remeshed="the wires' segments changed")

    def network_at(self, frequencies: ArrayLike) -> Network:
        """Return the network at any frequencies within the sweep, in Hz."""
        values = np.array(frequencies, float).ravel()
        for value in values:
            self._check_in_sweep(value)
        return self._response.network(values)

    def currents(self, frequency: float) -> Complexes:
        """Return the amperes at the start and end of each segment of `comb.mesh`, from 1 V behind z0."""
        self._check_in_sweep(frequency)
        with single_threaded_blas():
            return np.asarray((self.comb.mesh.bases @ self._response.currents(frequency)).reshape(-1, 2))

    def _check_in_sweep(self, frequency: float) -> None:
        sweep = self.problem.sweep
        check_range("frequency", frequency, sweep.start * (1 - 1e-9), sweep.stop * (1 + 1e-9), format_frequency)


@dataclass(frozen=True)
class WireSolver:
    """The thin-wire model. Its limit on segments keeps it small, so it takes no account of `memory_limit`."""

    settings: fullwave.WireSettings

    def solve(
        self,
        problem: PatchProblem,
        progress: Progress = silent,
        *,
        accuracy: Accuracy | None = None,
        memory_limit: float | None = None,
    ) -> WirePatchResult:
        if accuracy is not None:
            raise InputError("the thin-wire model has no mesh to refine; use the planar method")
        started = time.perf_counter()
        comb = build_comb(problem, self.settings)
        slab = problem.stack.as_substrate()
        with single_threaded_blas():
            response = CombResponse(comb, problem.sweep, problem.z0, portion(progress, 0, 0.3))
            network = response.network(problem.sweep.frequencies, portion(progress, 0.3, 0.9))

            def closely(frequencies: Floats) -> Network:
                return response.network(frequencies, portion(progress, 0.9, 0.9))

            figures = find_figures(network, even_scan(network, closely, _MIN_SCAN), closely, find_resonances)
            estimate = C0 / (2 * (comb.length + slab.h) * math.sqrt(comb.eps_eff))
            own = _patch_resonance(comb, response, figures.resonances, estimate)
        first = own.f_hz if own else estimate
        warnings = range_warnings(comb, slab, first)
        return WirePatchResult(
            **vars(figures),
            problem=problem,
            comb=comb,
            patch_resonance=own,
            slab=slab_regime(slab, first),
            solve_s=time.perf_counter() - started,
            resonance_error=None if warnings else ERROR_IN_RANGE,
            warnings=warnings + _stray_peaks(figures.resonances, own),
            _solver=self,
            _response=response,
        )


def _patch_resonance(
    comb: Comb, response: CombResponse, resonances: tuple[Resonance, ...], estimate: float
) -> Resonance | None:
    """Return the peak near the estimate at which the teeth carry current the same way, as a sheet of metal would."""
    mesh = comb.mesh
    teeth = slice(mesh.segments_of(FIRST_TOOTH).start, None)

    def unison(peak: Resonance) -> float:
        moments = ((mesh.bases @ response.currents(peak.f_hz)).reshape(-1, 2).mean(axis=1) * mesh.lengths)[teeth]
        return float(abs(moments.sum()) / abs(moments).sum())

    best = max((peak for peak in resonances if 0.65 < peak.f_hz / estimate < 1.25), key=unison, default=None)
    return best if best and unison(best) > 0.5 else None


def _stray_peaks(resonances: tuple[Resonance, ...], own: Resonance | None) -> tuple[Note, ...]:
    strays = [f"{peak.f_hz / GHZ:.4g}" for peak in resonances if peak is not own]
    if not strays:
        return ()
    listed = ", ".join(strays[:6]) + (", ..." if len(strays) > 6 else "")
    text = f"the comb of wires also resonates at {listed} GHz, where the patch need not: it models one mode only"
    return (Note("comb-resonance", text),)
