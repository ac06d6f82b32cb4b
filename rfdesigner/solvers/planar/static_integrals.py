"""Galerkin integrals of the singular static kernels over pairs of triangles.

Close to a source triangle, its potential is a sum over its sides. With F(rho) = Int_0^rho K s ds, d the
signed distance to a side and n its outward normal,

    Int K dS = Sum d Int F/rho^2 dl        Int (r' - r) K dS = Sum n Int F dl,

and l = |d| sinh u makes both smooth. This holds for cells far larger than the slab's thickness.

A near pair is integrated both ways and averaged. Each triangle then tests the exact potential of all
sources at the same points, so that the errors of a thin cell and its neighbours cancel.
"""

import math

import numpy as np

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.core.compiled import inlined, kernel
from rfdesigner.solvers.lanes import Lanes, blend, load, store, zeros
from rfdesigner.solvers.quadrature import gauss_rule

_NEAR_PAIR = 1.5  # times the sum of the radii
_NEAR_POINT = 2.5  # times the source's radius
_MOST_SIDE_POINTS = 12


def _side_rules() -> Floats:
    """[pairs, pair, (offset from the middle, weight)] for Gauss rules of 2, 4, ... points on [0, 1]."""
    rules = np.zeros((_MOST_SIDE_POINTS // 2 + 1, _MOST_SIDE_POINTS // 2, 2))
    for pairs in range(1, len(rules)):
        nodes, weights = gauss_rule(2 * pairs)
        rules[pairs, :pairs] = np.c_[nodes - 0.5, weights][pairs:]
    return rules


def _radon_rule() -> Floats:
    """Seven points of degree 5 on a triangle: rows of three area coordinates and a weight."""
    rows = [[1 / 3, 1 / 3, 1 / 3, 9 / 40]]
    for root in (-math.sqrt(15), math.sqrt(15)):
        a = (6 + root) / 21
        rows += [[*np.roll([1 - 2 * a, a, a], turn), (155 + root) / 1200] for turn in range(3)]
    return np.array(rows)


_SIDE_RULES = _side_rules()
_OUTER = _radon_rule()


@inlined
def _exp(x: float) -> float:
    """Good to 1e-9 for |x| < 8, and several times faster than the library's."""
    y = x / 32
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040))))))
    for _ in range(5):
        y *= y
    return y


@inlined
def _side_integrals(d: float, start: float, length: float, ring: Floats, scale: float) -> tuple[Lanes, Lanes]:
    """Int F/rho^2 dl and Int F dl along a side at distance d, for l from `start` onward."""
    height = max(abs(d), 1e-6 * length)
    stop = start + length
    low = abs(start) + math.sqrt(start * start + height * height)
    high = abs(stop) + math.sqrt(stop * stop + height * height)
    # exp(u) at the two ends
    low = low / height if start > 0 else height / low
    high = high / height if stop > 0 else height / high
    span = math.log(high / low)
    middle = math.sqrt(high * low)
    forward, backward = 0.5 * height * middle, 0.5 * height / middle
    pairs = min(int(1.75 + 0.7 * span), _MOST_SIDE_POINTS // 2)
    last = len(ring) - 1
    over_square, plain = zeros(), zeros()
    for pair in range(pairs):
        up = _exp(span * _SIDE_RULES[pairs, pair, 0])
        down = 1 / up
        weight = span * _SIDE_RULES[pairs, pair, 1]
        for rho in (forward * up + backward * down, forward * down + backward * up):
            inverse = 1 / (rho + scale)
            place = rho * inverse * last
            row = min(int(place), last - 1)
            upper = (place - row) * inverse * weight
            value = (inverse * weight - upper) * load(ring, (row, 0)) + upper * load(ring, (row + 1, 0))
            over_square += value
            plain += (rho * rho) * value
    return over_square, plain


@kernel
def add_static(
    tests: Ints,
    first: int,
    end: int,
    centres: Floats,
    arms: Floats,
    radii: Floats,
    edges: Ints,
    flips: Floats,
    parity: Floats,
    unknown: Ints,
    outflow: Floats,
    point: Floats,
    ring: Floats,
    scale: float,
    half: Floats,
) -> None:
    """Add to the rows of `half`[unknown, unknown, 4] that belong to `tests`. The matrix is half + half^T.

    The sources are the triangles from `first` up to `end`. `arms`[triangle, corner] run from the centroid to the
    corners, anticlockwise. The four kernels go through side by side; the outer two act on currents, and the middle
    two on charges.
    """
    last = len(point) - 1
    # Two triangles share each side, so its integrals are kept until the test triangle changes.
    kept = np.empty((3 * len(centres), len(_OUTER), 8))
    kept_for = np.zeros((3 * len(centres), len(_OUTER)), np.int64)
    turn = 0
    mine = np.empty((3, 2))
    for t in tests:
        for image in range(len(flips)):
            turn += 1
            cx, cy = centres[t, 0] * flips[image, 0], centres[t, 1] * flips[image, 1]
            for i in range(3):
                mine[i, 0], mine[i, 1] = arms[t, i, 0] * flips[image, 0], arms[t, i, 1] * flips[image, 1]
            for s in range(first, end):
                dx, dy = cx - centres[s, 0], cy - centres[s, 1]
                near = dx * dx + dy * dy < (_NEAR_PAIR * (radii[t] + radii[s])) ** 2
                if not near and s < t:
                    continue
                area = 1.5 * (arms[s, 0, 0] * arms[s, 1, 1] - arms[s, 0, 1] * arms[s, 1, 0])
                # Means of K times 1, p, q and p.q, with p and q measured from the two centroids.
                mean = by_px = by_py = by_qx = by_qy = by_pq = zeros()
                for k in range(len(_OUTER) if near else 3):
                    if near:
                        weight = _OUTER[k, 3]
                        px = _OUTER[k, 0] * mine[0, 0] + _OUTER[k, 1] * mine[1, 0] + _OUTER[k, 2] * mine[2, 0]
                        py = _OUTER[k, 0] * mine[0, 1] + _OUTER[k, 1] * mine[1, 1] + _OUTER[k, 2] * mine[2, 1]
                    else:
                        weight, px, py = 1 / 3, mine[k, 0] / 2, mine[k, 1] / 2
                    x, y = dx + px, dy + py
                    total = total_x = total_y = zeros()
                    if near and x * x + y * y < (_NEAR_POINT * radii[s]) ** 2:
                        for side in range(3):
                            ax, ay = arms[s, (side + 1) % 3, 0], arms[s, (side + 1) % 3, 1]
                            tx, ty = arms[s, (side + 2) % 3, 0] - ax, arms[s, (side + 2) % 3, 1] - ay
                            length = math.sqrt(tx * tx + ty * ty)
                            tx, ty, ax, ay = tx / length, ty / length, ax - x, ay - y
                            d, edge = ax * ty - ay * tx, edges[s, side]
                            if kept_for[edge, k] == turn:
                                over_square, plain = load(kept, (edge, k, 0)), load(kept, (edge, k, 4))
                            else:
                                over_square, plain = _side_integrals(d, ax * tx + ay * ty, length, ring, scale)
                                store(kept, (edge, k, 0), over_square)
                                store(kept, (edge, k, 4), plain)
                                kept_for[edge, k] = turn
                            total += d * over_square
                            total_x += ty * plain
                            total_y += -tx * plain
                        weight /= area
                        total_x += x * total
                        total_y += y * total
                    else:
                        for j in range(3):
                            qx, qy = arms[s, j, 0] / 2, arms[s, j, 1] / 2
                            rho = math.sqrt((x - qx) ** 2 + (y - qy) ** 2)
                            inverse = 1 / ((rho + scale) * rho)
                            rest = scale * rho * inverse
                            place = (1 - rest) * last
                            row = min(int(place), last - 1)
                            factor = rest * scale * inverse / 3
                            upper = (place - row) * factor
                            value = (factor - upper) * load(point, (row, 0)) + upper * load(point, (row + 1, 0))
                            total += value
                            total_x += qx * value
                            total_y += qy * value
                    mean += weight * total
                    by_px += (weight * px) * total
                    by_py += (weight * py) * total
                    by_qx += weight * total_x
                    by_qy += weight * total_y
                    by_pq += (weight * px) * total_x + (weight * py) * total_y
                share = parity[image] * (0.5 if near or s == t else 1.0)
                for i in range(3):
                    if outflow[t, i] == 0:
                        continue
                    ax, ay = mine[i, 0], mine[i, 1]
                    base, along_x, along_y = by_pq - ax * by_qx - ay * by_qy, ax * mean - by_px, ay * mean - by_py
                    for j in range(3):
                        if outflow[s, j] != 0:
                            currents = 0.25 * (base + arms[s, j, 0] * along_x + arms[s, j, 1] * along_y)
                            at = (unknown[t, i], unknown[s, j], 0)
                            sign = share * outflow[t, i] * outflow[s, j]
                            store(half, at, load(half, at) + sign * blend(currents, mean))
