"""The frequencies at which a fast model must be evaluated, for straight lines between them to draw it truly."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.network import Network, Response

_SAG = 3e-4  # of a parameter's largest size: a tenth of a pixel on a large Smith chart
_STEP = 0.12  # of the distance from a null or a pole; levels between points then miss by under 0.02 dB
_FLOOR = 1e-5  # -100 dB, below which no detail is drawn
_NEAREST = 1e-9  # relative; frequencies that are closer count as one
_ON_THE_TURN = 0.02  # of a step; a point so near a dip or a peak has its level already
_MAX_PARTS = 8  # that one round cuts a step into, so that points gather where the next finds detail
_MAX_ROUNDS = 6
_MAX_ADDED = 2000  # points
_MAX_VALUES = 200_000  # of the matrices that are added, which holds the cost down for many ports


def with_curve(network: Network, response: Response, scan: Network | None = None, at: Sequence[float] = ()) -> Network:
    """Return the network with a `dense` curve from `response`, which passes through its dips and peaks.

    `scan` holds further points that are known already, and `at` frequencies that the curve must have.
    """
    if len(network.frequencies) < 2:
        return network
    curve = network if scan is None or scan is network else _joined(network, scan)
    allowance = min(_MAX_ADDED, _MAX_VALUES // network.ports**2)
    wanted = np.array(at, float)
    for _ in range(_MAX_ROUNDS):
        wanted = np.r_[wanted, _between(curve, allowance)]
        if not len(wanted):
            break
        curve, allowance, wanted = _joined(curve, response(np.unique(wanted))), allowance - len(wanted), wanted[:0]
    if 0 < len(turns := _turning_points(curve)) <= allowance:
        curve = _joined(curve, response(turns))
    return replace(network, dense=None if curve is network else curve)


def _joined(first: Network, second: Network) -> Network:
    """Return the points of both in order. Where they share a frequency, the first's point stays."""
    grid, more = first.frequencies, second.frequencies
    after = np.searchsorted(grid, more).clip(1, len(grid) - 1)
    is_new = np.minimum(abs(more - grid[after - 1]), abs(more - grid[after])) > _NEAREST * more
    frequencies = np.r_[grid, more[is_new]]
    order = frequencies.argsort()
    return Network(frequencies[order], np.concatenate([first.s, second.s[is_new]])[order], first.z0)


def _between(curve: Network, allowance: int) -> Floats:
    """Return no more than `allowance` frequencies that cut up the steps that are too long."""
    grid = curve.frequencies
    if allowance <= 0 or curve.s.size > _MAX_VALUES:
        return grid[:0]
    gaps, s = np.diff(grid), curve.s.reshape(len(grid), -1)
    # Decibels and phase change fastest near a null of S, and impedances near a null of 1 - S.
    open_circuit = np.linalg.det(np.eye(curve.ports) - curve.s)[:, None]
    parts = np.maximum(_parts_for_bends(gaps, s), _parts_for_nulls(np.hstack([s, open_circuit])))
    added = np.where(gaps > _MAX_PARTS * _NEAREST * grid[1:], np.ceil(np.nan_to_num(parts)).clip(1, _MAX_PARTS) - 1, 0)
    counts = (added * min(1, allowance / max(added.sum(), 1))).astype(int)
    step = np.repeat(np.arange(len(gaps)), counts)
    within = 1 + np.arange(len(step)) - (counts.cumsum() - counts)[step]
    return np.asarray(grid[step] + gaps[step] * within / (counts[step] + 1))


def _parts_for_bends(gaps: Floats, values: Complexes) -> Floats:
    """A chord misses its arc by an eighth of the second derivative times its step squared."""
    if len(gaps) < 2:
        return np.full(1, float(_MAX_PARTS))
    slopes = np.diff(values, axis=0) / gaps[:, None]
    allowed = _SAG * abs(values).max(axis=0) + _FLOOR
    bends = (abs(np.diff(slopes, axis=0)) / allowed).max(axis=1) * 2 / (gaps[:-1] + gaps[1:])
    return np.asarray(gaps * np.sqrt(np.maximum(np.r_[0, bends], np.r_[bends, 0]) / 8))


def _parts_for_nulls(values: Complexes) -> Floats:
    sizes = abs(values)
    nearest = np.maximum(np.minimum(sizes[:-1], sizes[1:]), _FLOOR)
    return np.asarray((abs(np.diff(values, axis=0)) / nearest).max(axis=1) / _STEP)


def _turning_points(curve: Network) -> Floats:
    """Return where each port's reflection is least and its resistance greatest, from parabolas through the points."""
    reflections = curve.s.diagonal(axis1=1, axis2=2)
    power = abs(reflections) ** 2
    scores = np.hstack([-power, (1 - power) / np.maximum(abs(1 - reflections), _FLOOR) ** 2])
    grid = curve.frequencies
    slopes = np.diff(scores, axis=0) / np.diff(grid)[:, None]
    middles = (grid[:-1] + grid[1:]) / 2
    step, column = np.nonzero((slopes[:-1] > 0) & (slopes[1:] < 0))
    rise, fall = slopes[step, column], slopes[step + 1, column]
    reach = np.diff(middles)[step]
    turns = middles[step] + reach * rise / (rise - fall)
    return np.unique(turns[abs(turns - grid[step + 1]) > _ON_THE_TURN * reach])
