"""Resonances and matched bands of a response that can be evaluated at any frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, Literal, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.core.arrays import Floats
from rfdesigner.core.curves import with_curve
from rfdesigner.core.errors import Note
from rfdesigner.core.network import Network, Response

MATCH_LEVEL_DB = -10.0
_MIN_PROMINENCE = 0.005  # of a peak's own height; less is rounding on a flat curve
_MIN_RESISTANCE = 1e-4
_ZOOM_POINTS = 9
_SCAN_STEP = 0.002  # relative; the tails of even a sharp peak show at this step


@dataclass(frozen=True)
class Resonance:
    """A peak of Re Z11: its frequency in Hz, and the resistance and reactance there in ohms."""

    f_hz: float
    r_ohm: float
    x_ohm: float


@dataclass(frozen=True)
class DipoleResonance:
    """A zero of Im Z11. The reactance rises through a series resonance, and falls through a parallel one."""

    f_hz: float
    r_ohm: float
    kind: Literal["series", "parallel"]


@dataclass(frozen=True)
class Dip:
    """The lowest |S11| within a stretch of the sweep: its frequency in Hz, and its level in dB."""

    f_hz: float
    s11_db: float


@dataclass(frozen=True)
class MatchedBand:
    """A stretch where |S11| is under -10 dB. If `cut_off`, the sweep ends inside it."""

    start_hz: float
    stop_hz: float
    cut_off: bool

    @property
    def bandwidth_hz(self) -> float:
        return self.stop_hz - self.start_hz

    @property
    def fraction(self) -> float:
        return 2 * self.bandwidth_hz / (self.start_hz + self.stop_hz)


class SolvedNetwork(Protocol):
    """The figures that every solver of a network gives. `NetworkFigures` and the results describe them."""

    @property
    def network(self) -> Network: ...

    @property
    def resonances(self) -> tuple[Resonance | DipoleResonance, ...]: ...

    @property
    def dip(self) -> Dip: ...

    @property
    def matched_bands(self) -> tuple[MatchedBand, ...]: ...

    @property
    def dip_band(self) -> MatchedBand | None: ...

    @property
    def bandwidth_hz(self) -> float | None: ...

    @property
    def unknowns(self) -> int: ...

    @property
    def solve_s(self) -> float: ...

    @property
    def resonance_error(self) -> float | None: ...

    @property
    def warnings(self) -> tuple[Note, ...]: ...


ResonanceKind = TypeVar("ResonanceKind", bound=Resonance | DipoleResonance)


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkFigures(Generic[ResonanceKind]):
    """A network over a sweep, with its resonances, dip and matched bands. Each solver's result extends it."""

    network: Network = field(repr=False)
    resonances: tuple[ResonanceKind, ...]
    dip: Dip
    matched_bands: tuple[MatchedBand, ...]

    @property
    def dip_band(self) -> MatchedBand | None:
        """The -10 dB band round the dip of |S11|, or None if the dip is not that deep."""
        return next((band for band in self.matched_bands if band.start_hz <= self.dip.f_hz <= band.stop_hz), None)

    @property
    def bandwidth_hz(self) -> float | None:
        """The width of `dip_band` in Hz, or None if there is no such band."""
        return band.bandwidth_hz if (band := self.dip_band) else None


def find_figures(
    network: Network,
    scan: Network,
    response: Response,
    resonances_in: Callable[[Network, Response], tuple[ResonanceKind, ...]],
) -> NetworkFigures[ResonanceKind]:
    """Find the figures in `scan`, which spans `network` densely enough to show them, and sharpen them on `response`.

    The network gets a dense curve that passes through them.
    """
    dip, resonances = find_dip(scan, response), resonances_in(scan, response)
    bands = find_matched_bands(scan, response, dip)
    drawn = with_curve(network, response, scan, [dip.f_hz, *(each.f_hz for each in resonances)])
    return NetworkFigures(network=drawn, resonances=resonances, dip=dip, matched_bands=bands)


def edge_of_dip(result: SolvedNetwork) -> str:
    """Return "start" or "stop" if the lowest |S11| lies at that end of a sweep, where it is no true dip, or else ""."""
    start, stop = result.network.frequencies[[0, -1]]
    return "" if start == stop else "start" if result.dip.f_hz <= start else "stop" if result.dip.f_hz >= stop else ""


def edge_warnings(result: SolvedNetwork) -> tuple[Note, ...]:
    """Return a warning if a better match may lie beyond the sweep. A line that is matched throughout needs none."""
    edge = edge_of_dip(result)
    if not edge or result.network.s_db[:, 0, 0].max() < MATCH_LEVEL_DB:
        return ()
    side, remedy = ("below", "lower") if edge == "start" else ("above", "raise")
    text = f"|S11| is lowest at the sweep's {edge}, so the best match may lie {side} it; {remedy} the {edge}"
    return (Note("dip-at-edge", text),)


def even_scan(network: Network, response: Response, points: int) -> Network:
    """Return the network at no fewer than this many points, unless it is of one frequency."""
    grid = network.frequencies
    return response(np.linspace(grid[0], grid[-1], points)) if 1 < len(grid) < points else network


def fine_scan(network: Network, response: Response) -> Network:
    """Return the network densely enough to show every peak, however few its own points are."""
    start, stop = network.frequencies[[0, -1]]
    if stop - start <= _SCAN_STEP * start * (len(network.frequencies) - 1):
        return network
    return response(np.geomspace(start, stop, math.ceil(math.log(stop / start) / _SCAN_STEP) + 2))


def vswr(reflection: ArrayLike) -> Floats:
    """Return the standing wave ratio. It is infinite where all, or by a measurement's error more, is reflected."""
    size = np.abs(reflection)
    with np.errstate(divide="ignore"):
        return np.asarray((1 + size) / np.maximum(1 - size, 0.0))


def input_resistance(network: Network) -> Floats:
    return network.z[:, 0, 0].real


def match_score(network: Network) -> Floats:
    """Return -|S11|^2, which is highest at a dip and, unlike decibels, smooth there."""
    return np.asarray(-(abs(network.s[:, 0, 0]) ** 2))


def find_resonances(scan: Network, response: Response) -> tuple[Resonance, ...]:
    """Return every peak of Re Z11 in `scan`, sharpened on `response`."""
    resistance = input_resistance(scan)
    found = []
    for index in _local_maxima(resistance):
        if resistance[index] > _MIN_RESISTANCE and _is_prominent(resistance, index):
            at = _zoom(scan, index, response, input_resistance)
            z = at.z[0, 0, 0]
            found.append(Resonance(float(at.frequencies[0]), float(z.real), float(z.imag)))
    return tuple(found)


def find_reactance_zeros(scan: Network, response: Response) -> tuple[DipoleResonance, ...]:
    """Return every zero of Im Z11 in `scan`, sharpened on `response`."""
    from scipy import optimize  # slow to load

    def impedance(frequency: float) -> complex:
        return complex(response(np.array([frequency])).z[0, 0, 0])

    found = []
    is_inductive = scan.z[:, 0, 0].imag > 0
    for index in np.flatnonzero(np.diff(is_inductive)):
        low, high = scan.frequencies[index : index + 2]
        try:
            root = optimize.brentq(lambda frequency: impedance(frequency).imag, low, high, rtol=1e-9)
        except ValueError:  # the zero is on an end, to within rounding
            root = min(low, high, key=lambda frequency: abs(impedance(frequency).imag))
        found.append(
            DipoleResonance(float(root), impedance(root).real, "parallel" if is_inductive[index] else "series")
        )
    return tuple(found)


def find_dip(scan: Network, response: Response) -> Dip:
    """Return the lowest |S11| in `scan`, sharpened on `response`."""
    if len(scan.frequencies) == 1:
        return Dip(float(scan.frequencies[0]), float(scan.s_db[0, 0, 0]))
    at = _zoom(scan, int(scan.s_db[:, 0, 0].argmin()), response, match_score)
    return Dip(float(at.frequencies[0]), float(at.s_db[0, 0, 0]))


def find_highest(scan: Network, response: Response, score: Callable[[Network], Floats]) -> float:
    """Return the frequency at which `score` is highest."""
    return float(_zoom(scan, int(score(scan).argmax()), response, score).frequencies[0])


def find_matched_bands(scan: Network, response: Response, dip: Dip) -> tuple[MatchedBand, ...]:
    """Return the -10 dB bands. The dip counts too, because a sharp one may lie between the points of the scan."""
    place = int(np.searchsorted(scan.frequencies, dip.f_hz))
    frequencies = np.insert(scan.frequencies, place, dip.f_hz)
    matched = np.insert(scan.s_db[:, 0, 0], place, dip.s11_db) < MATCH_LEVEL_DB
    if frequencies[0] == frequencies[-1]:
        return ()

    changes = np.flatnonzero(np.diff(np.r_[False, matched, False]))
    edges = np.where(changes == 0, frequencies[0], frequencies[-1])
    within = (changes > 0) & (changes < len(frequencies))
    if within.any():
        edges[within] = _match_crossings(frequencies[changes[within] - 1], frequencies[changes[within]], response)
    return tuple(
        MatchedBand(start, stop, not is_whole)
        for (start, stop), is_whole in zip(edges.reshape(-1, 2).tolist(), within[::2] & within[1::2], strict=True)
    )


def _match_crossings(lows: Floats, highs: Floats, response: Response) -> Floats:
    """Return where |S11| passes -10 dB in each of these brackets, which are in rising order."""
    rows = np.arange(len(lows))
    for _ in range(2):
        close = np.linspace(lows, highs, _ZOOM_POINTS, axis=1)
        excess = response(close.ravel()).s_db[:, 0, 0].reshape(close.shape) - MATCH_LEVEL_DB
        step = np.diff(excess < 0).argmax(axis=1)
        lows, highs = close[rows, step], close[rows, step + 1]
    before, after = abs(excess[rows, step]), abs(excess[rows, step + 1])
    return np.asarray(lows + (highs - lows) * before / (before + after))


def band_around(scan: Network, response: Response, frequency: float) -> MatchedBand | None:
    """Return the matched band that `frequency` lies in, or None."""
    level, grid = float(response(np.array([frequency])).s_db[0, 0, 0]), scan.frequencies
    if level >= MATCH_LEVEL_DB:
        return None
    unmatched = np.flatnonzero(scan.s_db[:, 0, 0] >= MATCH_LEVEL_DB)
    below = grid[unmatched] < frequency
    near = slice(unmatched[below].max(initial=0), unmatched[~below].min(initial=len(grid) - 1) + 1)
    return next(iter(find_matched_bands(Network(grid[near], scan.s[near]), response, Dip(frequency, level))), None)


def interpolated(network: Network) -> Response:
    """Return a response that runs straight between the points of a network that is known only there."""
    grid = network.frequencies

    def response(frequencies: Floats) -> Network:
        after = np.searchsorted(grid, frequencies).clip(max=len(grid) - 1)
        before = (after - 1).clip(min=0)
        share = np.clip((frequencies - grid[before]) / np.maximum(grid[after] - grid[before], 1e-9), 0, 1)
        s = network.s[before] + share[:, None, None] * (network.s[after] - network.s[before])
        return Network(frequencies, s, network.z0)

    return response


def _local_maxima(values: Floats) -> list[int]:
    return (1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))).tolist()


def _is_prominent(values: Floats, index: int) -> bool:
    """Return whether the curve falls enough on both sides before it climbs higher. The sweep's end counts."""
    for side in (values[index::-1], values[index:]):
        higher = np.flatnonzero(side > values[index])
        if len(higher) and side[: higher[0]].min() > values[index] * (1 - _MIN_PROMINENCE):
            return False
    return True


def _zoom(scan: Network, index: int, response: Response, score: Callable[[Network], Floats]) -> Network:
    """Return the response where `score` is highest between the neighbours of `scan`'s point `index`."""
    frequencies = scan.frequencies
    for _ in range(3):
        low, high = frequencies[max(index - 1, 0)], frequencies[min(index + 1, len(frequencies) - 1)]
        frequencies = np.linspace(low, high, _ZOOM_POINTS)
        scores = score(response(frequencies))
        index = int(scores.argmax())
    best = frequencies[index]
    if 0 < index < _ZOOM_POINTS - 1:
        left, middle, right = scores[index - 1 : index + 2]
        bend = left - 2 * middle + right
        if bend < 0:
            best += (frequencies[1] - frequencies[0]) * (left - right) / (2 * bend)
    return response(np.array([best]))
