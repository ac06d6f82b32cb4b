"""Solve a layout of printed dipoles over its sweep, and study it at one frequency.

A large layout's S over a band comes from a few solves, by greedy minimal rational interpolation.
The weights of a barycentric interpolant are those that make the weighted sum of the solved currents least. The next
solve goes where the denominator is least, and is first used to test the interpolant.
"""

import dataclasses
import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, Note, Progress, portion, silent
from rfdesigner.core.network import Network, Sweep
from rfdesigner.core.resonances import DipoleResonance, even_scan, find_figures, find_reactance_zeros
from rfdesigner.core.units import C0, format_frequency
from rfdesigner.solvers.dipoles import reactions
from rfdesigner.solvers.dipoles.problem import PLANES, DipoleProblem, DipoleResult, model_warnings, working_frequency
from rfdesigner.solvers.dipoles.reactions import MeshedStrip
from rfdesigner.solvers.layered.spectral import surface_wavenumbers
from rfdesigner.solvers.numerics.resources import free_bytes, single_threaded_blas

_GRID = 1e-12  # m; offsets that agree to this share their block
_BATCH_VALUES = 500_000
_MAX_IN_A_BATCH = 64
_PAIRS_PER_REPORT = 50
_MIN_CHECKED_BYTES = 2**27


class _Place(NamedTuple):
    rows: slice
    columns: slice
    direction: int  # -1 for the block's mirror image in x


def _meshed_strips(problem: DipoleProblem, top: float) -> list[MeshedStrip]:
    counts = problem.basis_counts(top)
    return [MeshedStrip(each.length, each.width, count) for each, count in zip(problem.dipoles, counts, strict=True)]


class DipoleSystem:
    """The moment equations up to frequency `top`. Each port ends in z0, which keeps them far from singular."""

    def __init__(self, problem: DipoleProblem, top: float, progress: Progress) -> None:
        self.problem = problem
        self.strips = _meshed_strips(problem, top)
        counts = [strip.bases for strip in self.strips]
        starts = np.cumsum([0, *counts]).tolist()
        self.unknowns: int = starts[-1]
        self.spans = [slice(start, start + count) for start, count in zip(starts, counts, strict=False)]
        self._centres = [start + count // 2 for start, count in zip(starts, counts, strict=False)]
        self._feeds = [self._centres[index] for index in problem.fed]
        self._check_memory()
        self._table = reactions.KernelTable(problem.substrate, top, problem.extent)
        self._reactions: list[tuple[reactions.Reaction, list[_Place]]] = []
        pairs = self._distinct_pairs()
        for done, ((first, second, x, y), places) in enumerate(pairs.items()):
            if done % _PAIRS_PER_REPORT == 0:
                progress(done / len(pairs), "Laying out the strips")
            self._reactions.append((reactions.Reaction(self._table, first, second, (x * _GRID, y * _GRID)), places))

    def matrices(self, frequencies: Floats, progress: Progress) -> Complexes:
        """Return the matrices without loads or ports, as [frequency, basis, basis]."""
        kernels = self._table.at(frequencies)
        matrices = np.empty((len(frequencies), self.unknowns, self.unknowns), complex)
        for done, (reaction, places) in enumerate(self._reactions):
            if done % _PAIRS_PER_REPORT == 0:
                progress(done / len(self._reactions), "Solving")
            block = reaction.block(kernels, frequencies)
            for rows, columns, direction in places:
                placed = matrices[:, rows, columns] = block[:, ::direction, ::direction]
                matrices[:, columns, rows] = placed.transpose(0, 2, 1)
        return matrices

    def currents(self, frequencies: Floats, progress: Progress) -> Complexes:
        """Return the amperes for 1 V behind z0 at each port, as [frequency, basis, port]."""
        matrices = self.matrices(frequencies, portion(progress, 0, 0.5))
        for dipole, centre in zip(self.problem.dipoles, self._centres, strict=True):
            matrices[:, centre, centre] += self.problem.z0 if dipole.kind == "fed" else dipole.load(frequencies)
        drive = np.zeros((self.unknowns, len(self._feeds)), complex)
        drive[self._feeds, range(len(self._feeds))] = 1
        if len(frequencies) > 1:
            return np.linalg.solve(matrices, drive[None])
        factors = linalg.lu_factor(matrices[0].T, overwrite_a=True, check_finite=False)  # in place: it may be large
        return np.asarray(linalg.lu_solve(factors, drive, check_finite=False)[None])

    def scattering(self, currents: Complexes) -> Complexes:
        return np.eye(len(self._feeds)) - 2 * self.problem.z0 * currents[..., self._feeds, :]

    def sweep(self, frequencies: Floats, progress: Progress) -> Complexes:
        """Return S, solved at each frequency."""
        size = min(max(_BATCH_VALUES // self.unknowns**2, 1), _MAX_IN_A_BATCH)
        parts = []
        for start in range(0, len(frequencies), size):
            share = portion(progress, start / len(frequencies), min((start + size) / len(frequencies), 1))
            parts.append(self.scattering(self.currents(frequencies[start : start + size], share)))
        return np.concatenate(parts)

    def _distinct_pairs(self) -> dict[tuple[MeshedStrip, MeshedStrip, int, int], list[_Place]]:
        pairs = defaultdict(list)
        order = sorted(range(len(self.strips)), key=self.strips.__getitem__)
        centres = np.array([dipole.center for dipole in self.problem.dipoles])
        offsets = np.rint((centres[:, None] - centres) / _GRID).astype(int).tolist()
        for place, i in enumerate(order):
            for j in order[place:]:
                x, y = offsets[i][j]
                key = (self.strips[i], self.strips[j], abs(x), abs(y))
                pairs[key].append(_Place(self.spans[i], self.spans[j], -1 if x < 0 else 1))
        return pairs

    def _check_memory(self) -> None:
        needed = 16 * (1.3 * self.unknowns**2 + 5 * self.problem.sweep.points * len(self._feeds) ** 2)
        if needed > _MIN_CHECKED_BYTES and needed > (free := free_bytes()):
            cause = f"they need {needed / 1e9:.1f} GB of memory and {free / 1e9:.1f} GB is free"
            raise InputError(f"{cause}; use fewer dipoles, bases or frequencies", ("dipoles",))


_TOLERANCE = 1e-5  # of S
_CANDIDATES = 801
_MAX_SOLVES = 36  # in one piece; then it is halved
_MAX_HALVINGS = 3  # and then it is solved at every frequency
_MAX_PIECE_RATIO = 3.0  # ratio of frequencies in one piece
_PASSES = 2  # tests in a row that must pass
_DRIVES = 4


@dataclass(frozen=True, eq=False)
class _Piece:
    nodes: Floats
    weights: Complexes
    s: Complexes
    error: float

    def terms(self, frequencies: Floats) -> Complexes:
        distances = frequencies[:, None] - self.nodes
        return self.weights / np.where(distances == 0, 1e-30, distances)

    def __call__(self, frequencies: Floats) -> Complexes:
        terms = self.terms(frequencies)
        return np.tensordot(terms / terms.sum(axis=1, keepdims=True), self.s, 1)


class InterpolatedSweep:
    """A sweep interpolated from a few solves. `error` is the largest in S that the last tests found."""

    def __init__(self, system: DipoleSystem, start: float, stop: float, progress: Progress) -> None:
        self._system = system
        self._drives = np.random.default_rng(0).normal(size=(len(system.problem.fed), _DRIVES))
        self._pieces: list[_Piece] = []
        count = math.ceil(math.log(stop / start, _MAX_PIECE_RATIO))
        for index, (low, high) in enumerate(pairwise(np.geomspace(start, stop, count + 1))):
            self._cover(low, high, _MAX_HALVINGS, portion(progress, index / count, (index + 1) / count))
        self.error = max((piece.error for piece in self._pieces), default=0.0)

    def sweep(self, frequencies: Floats, progress: Progress) -> Complexes:
        ports = len(self._drives)
        s, left = np.empty((len(frequencies), ports, ports), complex), np.ones(len(frequencies), bool)
        for piece in self._pieces:
            if (own := left & (frequencies >= piece.nodes.min()) & (frequencies <= piece.nodes.max())).any():
                s[own], left[own] = piece(frequencies[own]), False
        if left.any():
            s[left] = self._system.sweep(frequencies[left], progress)
        return s

    def _cover(self, start: float, stop: float, halvings: int, progress: Progress) -> None:
        if piece := self._fit(np.linspace(start, stop, _CANDIDATES), portion(progress, 0, 0.8)):
            self._pieces.append(piece)
        elif halvings:
            self._cover(start, (start + stop) / 2, halvings - 1, portion(progress, 0.8, 0.9))
            self._cover((start + stop) / 2, stop, halvings - 1, portion(progress, 0.9, 1))

    def _fit(self, candidates: Floats, progress: Progress) -> _Piece | None:
        chosen, snapshots, s, errors = [], [], [], [np.inf] * _PASSES
        piece, index = None, 0
        for done in range(_MAX_SOLVES):
            share = portion(progress, 1 - 0.88**done, 1 - 0.88 ** (done + 1))  # how many it will take is unknown
            currents = self._system.currents(candidates[[index]], share)[0]
            chosen.append(index)
            snapshots.append((currents @ self._drives).ravel())
            s.append(self._system.scattering(currents))
            if piece and done > 2:
                errors.append(float(abs(piece(candidates[[index]]) - s[-1]).max()))
            weights = np.linalg.svd(np.transpose(snapshots), full_matrices=False)[2][-1].conj()
            piece = _Piece(candidates[chosen], weights, np.array(s), max(errors[-_PASSES:]))
            if piece.error <= _TOLERANCE:
                return piece
            denominator = abs(piece.terms(candidates).sum(axis=1))
            denominator[chosen] = np.inf
            index = int(denominator.argmin())
        return None


_OFF_LATTICE = 1e-3  # of a step
_MIN_COUPLING = 0.05  # share of a dipole's current that lies along the wave's electric field
_MAX_ORDERS = 12


@dataclass(frozen=True)
class BlindAngle:
    plane: str
    theta: float  # radians from broadside, to either side
    wave: str


def blind_angles(problem: DipoleProblem, frequency: float) -> tuple[BlindAngle, ...]:
    """Return where an endless array is blind: a Floquet wave keeps pace with a surface wave.

    There are none unless the fed dipoles lie on a lattice. A single row counts if it has three dipoles.
    """
    steps = _lattice(np.array([problem.dipoles[index].center for index in problem.fed]) * frequency / C0)
    if steps is None:
        return ()
    reciprocal, found = np.linalg.pinv(steps).T, {}
    for order, beta in enumerate(surface_wavenumbers(problem.substrate, frequency)):
        reach = np.minimum(np.ceil((1 + beta) * np.hypot(*steps.T)), _MAX_ORDERS).astype(int)
        shifts = np.array(list(product(*(range(-n, n + 1) for n in reach)))) @ reciprocal
        for plane, phi in PLANES.items():
            # A row steers only by the part of the wave vector that lies along it.
            unit = np.array([math.cos(phi), math.sin(phi)]) @ reciprocal.T @ steps
            if (size := unit @ unit) < _OFF_LATTICE:
                continue
            for shift in shifts:
                middle = -(shift @ unit) / size
                square = middle**2 - (shift @ shift - beta**2) / size
                for sine in (middle - math.sqrt(square), middle + math.sqrt(square)) if square >= 0 else ():
                    field = (sine * unit + shift)[order % 2] / beta  # along x, for TM and for TE
                    if 0 <= sine < 1 and abs(field) > _MIN_COUPLING:
                        wave = f"T{'ME'[order % 2]}{order}"
                        found[plane, round(sine, 6)] = BlindAngle(plane, math.asin(sine), wave)
    return tuple(sorted(found.values(), key=lambda blind: (list(PLANES).index(blind.plane), blind.theta)))


def _lattice(points: Floats) -> Floats | None:
    """Return the one or two shortest steps, as rows, if whole numbers of them reach every point."""
    if len(points) < 3:
        return None
    offsets = (points[:, None] - points)[np.tril_indices(len(points), -1)]
    offsets = offsets[np.argsort(np.hypot(*offsets.T))]
    first = offsets[0]
    aside = offsets[abs(offsets @ [first[1], -first[0]]) > _OFF_LATTICE * (first @ first)]
    steps = np.vstack([first, aside[:1]])
    counts = (points - points[0]) @ np.linalg.pinv(steps)
    is_lattice = len(points) > len(steps) + 1 and abs(counts - counts.round()).max() < _OFF_LATTICE * len(points)
    return steps if is_lattice else None


_MAX_DIRECT_UNKNOWNS = 100  # above this, solving at every frequency costs more than interpolating
_MIN_SCAN = 101  # frequencies at which resonances are looked for
_SCAN_PER_BASIS = 4
_MAX_RESONANCE_ERROR = 0.015


def solve_dipoles(problem: DipoleProblem, progress: Progress = silent) -> DipoleResult:
    """Solve printed dipoles over their sweep.

    Args:
        problem: The slab, the dipoles and the sweep.
        progress: Called with the fraction done and a message. It may raise Cancelled, which is passed on.

    Returns the S, Z and Y matrices of the fed dipoles, with their resonances and matched bands.
    Raises InputError if the problem is too large to solve.
    """
    began, sweep = time.perf_counter(), problem.sweep
    with single_threaded_blas():
        system = DipoleSystem(problem, sweep.stop, portion(progress, 0, 0.05))
        source: DipoleSystem | InterpolatedSweep = system
        sweep_error, reached = 0.0, 0.05
        if sweep.points > 1 and system.unknowns > _MAX_DIRECT_UNKNOWNS:
            source = InterpolatedSweep(system, sweep.start, sweep.stop, portion(progress, reached, 0.9))
            sweep_error, reached = source.error, 0.9
        s = source.sweep(sweep.frequencies, portion(progress, reached, 0.95))

        def response(frequencies: Floats) -> Network:
            progress(0.95, "Finding resonances")
            return Network(frequencies, source.sweep(frequencies, portion(progress, 0.95, 0.95)), problem.z0)

        network = Network(sweep.frequencies, s, problem.z0)
        strip = system.strips[problem.fed[0]]
        scan = even_scan(network, response, max(_MIN_SCAN, _SCAN_PER_BASIS * strip.bases))
        figures = find_figures(network, scan, response, find_reactance_zeros)
        frequency = working_frequency(figures.resonances, figures.dip)
        resonance_error = reactions.basis_error(problem.substrate, strip, frequency)
    return DipoleResult(
        **vars(figures),
        problem=problem,
        unknowns=system.unknowns,
        solve_s=time.perf_counter() - began,
        resonance_error=resonance_error,
        sweep_error=sweep_error,
        warnings=(*model_warnings(problem, sweep.stop), *_error_warnings(resonance_error, figures.resonances)),
    )


def _error_warnings(resonance_error: float, resonances: Sequence[DipoleResonance]) -> list[Note]:
    warnings = []
    if resonance_error > _MAX_RESONANCE_ERROR:
        text = f"finer bases would shift the response by about {resonance_error:.1%} in frequency; raise bases"
        warnings.append(Note("coarse-bases", text))
    if parallel := [each.f_hz for each in resonances if each.kind == "parallel"]:
        where = f"near the parallel resonance at {format_frequency(parallel[0], 3)}"
        text = f"{where}, Z depends on the capacitance of the real feed gap, which is not modelled"
        warnings.append(Note("parallel-resonance", text))
    return warnings


@dataclass(frozen=True, eq=False)
class DipoleArray:
    """A layout at one frequency.

    `s` is [port, port]. `responses` has, for each dipole, the amperes [basis, port] for 1 V behind z0 at a port.
    """

    problem: DipoleProblem
    frequency: float
    s: Complexes
    responses: tuple[Complexes, ...]

    @property
    def central_port(self) -> int:
        centres = self._port_centres()
        return int(np.hypot(*(centres - centres.mean(axis=0)).T).round(9).argmin())

    def currents(self, volts: ArrayLike) -> list[tuple[Floats, Complexes]]:
        """Return each dipole's x from its centre and its current there, with `volts` behind z0 at each port."""
        return [
            (np.linspace(-0.5, 0.5, len(response) + 2) * dipole.length, np.pad(response @ np.asarray(volts), 1))
            for dipole, response in zip(self.problem.dipoles, self.responses, strict=True)
        ]

    def steering(self, theta: ArrayLike, phi: float) -> Complexes:
        """Return equal volts [..., port], phased for a beam `theta` from broadside at azimuth `phi`, in radians."""
        along = self._port_centres() @ [math.cos(phi), math.sin(phi)]
        return np.exp(-2j * np.pi * self.frequency / C0 * np.multiply.outer(np.sin(theta), along))

    def active_reflection(self, theta: ArrayLike, phi: float) -> Complexes:
        """Return the reflection [..., port]. It may pass 1 in size, where a port takes in its neighbours' power."""
        waves = self.steering(theta, phi)
        return waves @ self.s.T / waves

    def active_impedance(self, theta: ArrayLike, phi: float) -> Complexes:
        reflection = self.active_reflection(theta, phi)
        return self.problem.z0 * (1 + reflection) / (1 - reflection)

    def _port_centres(self) -> Floats:
        return np.array([self.problem.dipoles[index].center for index in self.problem.fed])


class DipoleStudy:
    """A layout at one frequency. Each part is worked out when it is first read, and reports to `progress`.

    The bases are those of the problem's sweep, so that both agree.
    """

    def __init__(self, problem: DipoleProblem, frequency: float, progress: Progress = silent) -> None:
        self.problem = dataclasses.replace(problem, frequency=frequency)  # which checks it
        self.frequency, self._progress = frequency, progress
        self._top = max(frequency, problem.sweep.stop)
        self._strips = _meshed_strips(problem, self._top)

    @property
    def warnings(self) -> list[Note]:
        """The warnings that a frequency above the sweep adds."""
        known = model_warnings(self.problem, self.problem.sweep.stop)
        return [warning for warning in model_warnings(self.problem, self._top) if warning not in known]

    @property
    def pair(self) -> tuple[int, int]:
        """The dipoles whose spacing is stepped: the first fed one, and the next fed one, another, or its twin."""
        first, *others = self.problem.fed
        others += [index for index in range(len(self._strips)) if index != first]
        return first, others[0] if others else first

    @cached_property
    def resonant(self) -> reactions.ResonantLength | None:
        """The resonant length for the first fed dipole's width."""
        strip = self._strips[self.problem.fed[0]]
        return reactions.resonant_length(self.problem.substrate, strip.width, self.frequency, strip.bases)

    @cached_property
    def spacing(self) -> tuple[reactions.SpacingCurve, ...]:
        first, second = (self._strips[index] for index in self.pair)
        return reactions.spacing_curves(self.problem.substrate, first, second, self.frequency, self._progress)

    @cached_property
    def array(self) -> DipoleArray:
        one = dataclasses.replace(self.problem, sweep=Sweep(self.frequency, self.frequency, 1))
        with single_threaded_blas():
            system = DipoleSystem(one, self._top, portion(self._progress, 0, 0.2))
            currents = system.currents(np.array([self.frequency]), portion(self._progress, 0.2, 1))[0]
        responses = tuple(currents[span] for span in system.spans)
        return DipoleArray(self.problem, self.frequency, system.scattering(currents), responses)

    @cached_property
    def blind(self) -> tuple[BlindAngle, ...]:
        return blind_angles(self.problem, self.frequency)

    def complete(self) -> "DipoleStudy":
        """Work out every part now, so that reading one later takes no time."""
        _ = self.array, self.spacing, self.resonant, self.blind
        return self
