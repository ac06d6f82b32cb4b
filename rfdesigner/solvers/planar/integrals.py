"""Compiled Galerkin integrals.

The tabulated kernels are integrated for all terms of the frequency series at once.
Complex arrays arrive as real ones, with the terms and their two parts along the last axis, so that the
innermost loops work on whole Lanes; the number of terms must be even.
Each function adds to `half`; the matrix is half + half^T.

The singular static kernels are integrated over pairs of triangles.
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
from rfdesigner.solvers.numerics.lanes import WIDTH, Lanes, blend, lane, load, store, zeros
from rfdesigner.solvers.numerics.quadrature import gauss_rule

_NODES_2, _WEIGHTS_2 = gauss_rule(2)
_NODES_6, _WEIGHTS_6 = gauss_rule(6)
_TILE = 32

_NEAR_PAIR = 1.5  # times the sum of the radii
_NEAR_POINT = 2.5  # times the source's radius
# An estimate of the error needs fewer digits.
_NEAR_PAIR_FOR_MOMENTS = 1.0
_NEAR_POINT_FOR_MOMENTS = 1.8
_FAR_PAIR_FOR_MOMENTS = 2.0  # beyond it, the source is its centroid
_SIDE_PAIRS = 6  # of points, at most
_SIDE_PAIRS_FOR_MOMENTS = 10  # a moment across a thin cell is a small difference between its long sides


@inlined
def _cubic(rho: float, rows_per_root: float, rows: int) -> tuple[int, float, float, float, float]:
    """Return the first of four table rows round `rho`, and their Lagrange weights."""
    place = math.sqrt(rho) * rows_per_root
    row = min(max(int(place) - 1, 0), rows - 4)
    x = place - row
    outer, inner = x * (x - 3), (x - 1) * (x - 2)
    return row, inner * (3 - x) / 6, outer * (x - 2) / 2, outer * (1 - x) / 2, inner * x / 6


@inlined
def _read(table: Floats, row: int, w0: float, w1: float, w2: float, w3: float, column: int) -> Lanes:
    lower = w0 * load(table, (row, column)) + w1 * load(table, (row + 1, column))
    return lower + w2 * load(table, (row + 2, column)) + w3 * load(table, (row + 3, column))


@kernel
def add_planar(
    tests: Ints,
    first: int,
    centres: Floats,
    arms: Floats,
    flips: Floats,
    parity: Floats,
    unknown: Ints,
    outflow: Floats,
    table: Floats,
    rows_per_root: float,
    half: Floats,
) -> None:
    """Triangle with each later one from `first` on, by three points on each. `table` is [row, (A, qq) and column]."""
    columns = half.shape[2]
    rows, weights = np.empty((3, 3), np.int64), np.empty((3, 3, 4))
    mine = np.empty((3, 2))
    for t in tests:
        for image in range(len(flips)):
            cx, cy = centres[t, 0] * flips[image, 0], centres[t, 1] * flips[image, 1]
            for i in range(3):
                mine[i, 0], mine[i, 1] = arms[t, i, 0] * flips[image, 0], arms[t, i, 1] * flips[image, 1]
            for s in range(max(t, first), len(centres)):
                # On a thin slab the kernel has a narrow spike at zero, which a triangle must not sample on
                # itself. Its points turned by half a circle are the midpoints of its sides: as exact a rule.
                inner = -0.5 if s == t and image == 0 else 0.5
                for k in range(3):
                    for m in range(3):
                        x = cx + mine[k, 0] / 2 - centres[s, 0] - inner * arms[s, m, 0]
                        y = cy + mine[k, 1] / 2 - centres[s, 1] - inner * arms[s, m, 1]
                        rows[k, m], w0, w1, w2, w3 = _cubic(math.sqrt(x * x + y * y), rows_per_root, len(table))
                        weights[k, m, 0], weights[k, m, 1], weights[k, m, 2], weights[k, m, 3] = w0, w1, w2, w3
                share = parity[image] * (0.5 if s == t else 1.0) / 36
                for c in range(0, columns, WIDTH):
                    # Sums of K_A times 1, p, q and p.q, with p and q measured from the two centroids.
                    plain = by_px = by_py = by_qx = by_qy = by_pq = charges = zeros()
                    for k in range(3):
                        total = total_x = total_y = zeros()
                        for m in range(3):
                            w0, w1, w2, w3 = weights[k, m, 0], weights[k, m, 1], weights[k, m, 2], weights[k, m, 3]
                            value = _read(table, rows[k, m], w0, w1, w2, w3, c)
                            charges += _read(table, rows[k, m], w0, w1, w2, w3, columns + c)
                            total += value
                            total_x += (inner * arms[s, m, 0]) * value
                            total_y += (inner * arms[s, m, 1]) * value
                        px, py = mine[k, 0] / 2, mine[k, 1] / 2
                        plain += total
                        by_px += px * total
                        by_py += py * total
                        by_qx += total_x
                        by_qy += total_y
                        by_pq += px * total_x + py * total_y
                    for i in range(3):
                        if outflow[t, i] == 0:
                            continue
                        ax, ay = mine[i, 0], mine[i, 1]
                        base = by_pq + 4.0 * charges - ax * by_qx - ay * by_qy
                        along_x, along_y = ax * plain - by_px, ay * plain - by_py
                        for j in range(3):
                            if outflow[s, j] != 0:
                                at = (unknown[t, i], unknown[s, j], c)
                                value = base + arms[s, j, 0] * along_x + arms[s, j, 1] * along_y
                                store(half, at, load(half, at) + (share * outflow[t, i] * outflow[s, j]) * value)


@kernel
def add_mixed(
    sheets: Ints,
    ends: Floats,
    sheet_unknown: Ints,
    centres: Floats,
    arms: Floats,
    radii: Floats,
    flips: Floats,
    parity: Floats,
    unknown: Ints,
    outflow: Floats,
    table: Floats,
    rows_per_root: float,
    half: Floats,
) -> None:
    """Vertical sheet with triangle. `table` is [row, mode and column]."""
    columns = half.shape[2]
    total = np.zeros(table.shape[1])
    for sheet in sheets:
        modes = 1
        while modes < sheet_unknown.shape[1] and sheet_unknown[sheet, modes] >= 0:
            modes += 1
        for image in range(len(flips)):
            ax, ay = ends[sheet, 0, 0] * flips[image, 0], ends[sheet, 0, 1] * flips[image, 1]
            tx, ty = ends[sheet, 1, 0] * flips[image, 0] - ax, ends[sheet, 1, 1] * flips[image, 1] - ay
            length = math.sqrt(tx * tx + ty * ty)
            for t in range(len(centres)):
                dx, dy = centres[t, 0] - ax, centres[t, 1] - ay
                near = (dx - tx / 2) ** 2 + (dy - ty / 2) ** 2 < (1.5 * radii[t] + length) ** 2
                for c in range(modes * columns):
                    total[c] = 0.0
                # A near triangle is split in four: one at each corner, and one upside down in the middle.
                for part in range(4 if near else 1):
                    shrink = (0.25 if part < 3 else -0.25) if near else 0.5
                    ox, oy = dx, dy
                    if near and part < 3:
                        ox, oy = dx + arms[t, part, 0] / 2, dy + arms[t, part, 1] / 2
                    for k in range(3):
                        for m in range(2):
                            x = ox + shrink * arms[t, k, 0] - _NODES_2[m] * tx
                            y = oy + shrink * arms[t, k, 1] - _NODES_2[m] * ty
                            weight = parity[image] / (24 if near else 6)
                            row, w0, w1, w2, w3 = _cubic(math.sqrt(x * x + y * y), rows_per_root, len(table))
                            for c in range(0, modes * columns, WIDTH):
                                store(total, (c,), load(total, (c,)) + weight * _read(table, row, w0, w1, w2, w3, c))
                for i in range(3):
                    if outflow[t, i] != 0:
                        for mode in range(modes):
                            a, b = sheet_unknown[sheet, mode], unknown[t, i]
                            for c in range(columns):
                                half[a, b, c] += outflow[t, i] * total[mode * columns + c]


@kernel
def add_vertical(
    sheets: Ints,
    first: int,
    ends: Floats,
    sheet_unknown: Ints,
    flips: Floats,
    parity: Floats,
    table: Floats,
    rows_per_root: float,
    logarithm: Floats,
    log_scale: float,
    half: Floats,
) -> None:
    """Sheet with each later one from `first` on. `table` is [row, mode and mode and column], like `logarithm`."""
    columns, width = half.shape[2], table.shape[1]
    modes = int(math.sqrt(width // columns) + 0.5)
    total = np.zeros(width)
    row_weights = np.zeros(len(table))
    for sheet in sheets:
        for other in range(max(sheet, first), len(ends)):
            ux, uy = ends[other, 1, 0] - ends[other, 0, 0], ends[other, 1, 1] - ends[other, 0, 1]
            length = math.sqrt(ux * ux + uy * uy)
            log_sum = 0.0
            lowest, highest = len(table), 0
            for image in range(len(flips)):
                ax, ay = ends[sheet, 0, 0] * flips[image, 0], ends[sheet, 0, 1] * flips[image, 1]
                tx, ty = ends[sheet, 1, 0] * flips[image, 0] - ax, ends[sheet, 1, 1] * flips[image, 1] - ay
                ax, ay = ax - ends[other, 0, 0], ay - ends[other, 0, 1]
                apart = math.sqrt((ax + (tx - ux) / 2) ** 2 + (ay + (ty - uy) / 2) ** 2)
                near = apart < 1.2 * (length + math.sqrt(tx * tx + ty * ty))
                for k in range(6 if near else 2):
                    along, weight = (_NODES_6[k], _WEIGHTS_6[k]) if near else (_NODES_2[k], _WEIGHTS_2[k])
                    x, y = ax + along * tx, ay + along * ty
                    foot = min(max((x * ux + y * uy) / length**2, 0.0), 1.0)
                    for m in range(12 if near else 2):
                        if near:
                            # Points crowd as u^3 from both sides towards the logarithm's peak.
                            u, span = _NODES_6[m % 6], (-foot if m < 6 else 1 - foot)
                            at, inner = foot + span * u**3, 3 * u * u * abs(span) * _WEIGHTS_6[m % 6]
                        else:
                            at, inner = _NODES_2[m], _WEIGHTS_2[m]
                        rho = max(math.sqrt((x - at * ux) ** 2 + (y - at * uy) ** 2), 1e-9 * length)
                        inner *= weight * parity[image] * (0.5 if other == sheet else 1.0)
                        log_sum += inner * math.log((log_scale + math.sqrt(log_scale**2 + rho**2)) / rho)
                        row, w0, w1, w2, w3 = _cubic(rho, rows_per_root, len(table))
                        row_weights[row] += inner * w0
                        row_weights[row + 1] += inner * w1
                        row_weights[row + 2] += inner * w2
                        row_weights[row + 3] += inner * w3
                        lowest, highest = min(lowest, row), max(highest, row + 3)
            for c in range(width):
                total[c] = log_sum * logarithm[c]
            for row in range(lowest, highest + 1):
                weight = row_weights[row]
                if weight != 0:
                    row_weights[row] = 0.0
                    for c in range(width):
                        total[c] += weight * table[row, c]
            for i in range(sheet_unknown.shape[1]):
                for j in range(sheet_unknown.shape[1]):
                    a, b = sheet_unknown[sheet, i], sheet_unknown[other, j]
                    if a >= 0 and b >= 0:
                        for c in range(columns):
                            half[a, b, c] += total[(i * modes + j) * columns + c]


@kernel
def complete(rows: Ints, static: Floats, factors: Floats, half: Floats) -> None:
    """Turn `half` into the whole matrix in place, static part included, from these rows' diagonal onward."""
    # In tiles, so that reading down the columns stays in the cache.
    for first in range(rows[0], len(half), _TILE):
        for a in rows:
            for b in range(max(a, first), min(first + _TILE, len(half))):
                parts = load(static, (a, b, 0)) + load(static, (b, a, 0))
                for c in range(0, half.shape[2], WIDTH):
                    value = load(half, (a, b, c)) + load(half, (b, a, c))
                    for part in range(WIDTH):
                        value += lane(parts, part) * load(factors, (part, c))
                    store(half, (a, b, c), value)
                    store(half, (b, a, c), value)


def _side_rules() -> Floats:
    """[pairs, pair, (offset from the middle, weight)] for Gauss rules of 2, 4, ... points on [0, 1]."""
    rules = np.zeros((_SIDE_PAIRS_FOR_MOMENTS + 1, _SIDE_PAIRS_FOR_MOMENTS, 2))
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
def _side_integrals(
    d: float, start: float, length: float, ring: Floats, scale: float, max_pairs: int
) -> tuple[Lanes, Lanes]:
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
    pairs = min(int(1.75 + 0.7 * span), max_pairs)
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


@inlined
def _test_point(arms: Floats, k: int, near: bool) -> tuple[float, float, float]:
    """Return the weight of point k, and its place from the centroid: one of seven if `near`, else of three."""
    if not near:
        return 1 / 3, arms[k, 0] / 2, arms[k, 1] / 2
    x = _OUTER[k, 0] * arms[0, 0] + _OUTER[k, 1] * arms[1, 0] + _OUTER[k, 2] * arms[2, 0]
    y = _OUTER[k, 0] * arms[0, 1] + _OUTER[k, 1] * arms[1, 1] + _OUTER[k, 2] * arms[2, 1]
    return _OUTER[k, 3], x, y


@inlined
def _at_point(x: float, y: float, point: Floats, scale: float) -> Lanes:
    """Return the static kernels at (x, y) from their source."""
    rho, last = math.sqrt(x * x + y * y), len(point) - 1
    inverse = 1 / ((rho + scale) * rho)
    rest = scale * rho * inverse
    place = (1 - rest) * last
    row = min(int(place), last - 1)
    factor = rest * scale * inverse
    upper = (place - row) * factor
    return (factor - upper) * load(point, (row, 0)) + upper * load(point, (row + 1, 0))


@inlined
def _by_points(x: float, y: float, arms: Floats, s: int, point: Floats, scale: float) -> tuple[Lanes, Lanes, Lanes]:
    """Return the means of K times 1, qx and qy over triangle s, by three points. Its centroid is the origin."""
    total = total_x = total_y = zeros()
    for j in range(3):
        qx, qy = arms[s, j, 0] / 2, arms[s, j, 1] / 2
        value = (1 / 3) * _at_point(x - qx, y - qy, point, scale)
        total += value
        total_x += qx * value
        total_y += qy * value
    return total, total_x, total_y


@inlined
def _by_sides(
    x: float,
    y: float,
    arms: Floats,
    edges: Ints,
    s: int,
    ring: Floats,
    scale: float,
    max_pairs: int,
    kept: Floats,
    kept_for: Ints,
    k: int,
    turn: int,
) -> tuple[Lanes, Lanes, Lanes]:
    """Return the same means from the triangle's sides.

    Two triangles share each side, so its integrals at test point k are `kept` while the test triangle has its `turn`.
    """
    total = total_x = total_y = zeros()
    for side in range(3):
        ax, ay = arms[s, (side + 1) % 3, 0], arms[s, (side + 1) % 3, 1]
        tx, ty = arms[s, (side + 2) % 3, 0] - ax, arms[s, (side + 2) % 3, 1] - ay
        length = math.sqrt(tx * tx + ty * ty)
        tx, ty, ax, ay = tx / length, ty / length, ax - x, ay - y
        d, edge = ax * ty - ay * tx, edges[s, side]
        if kept_for[edge, k] == turn:
            over_square, plain = load(kept, (edge, k, 0)), load(kept, (edge, k, 4))
        else:
            over_square, plain = _side_integrals(d, ax * tx + ay * ty, length, ring, scale, max_pairs)
            store(kept, (edge, k, 0), over_square)
            store(kept, (edge, k, 4), plain)
            kept_for[edge, k] = turn
        total += d * over_square
        total_x += ty * plain
        total_y += -tx * plain
    per_area = 1 / (1.5 * (arms[s, 0, 0] * arms[s, 1, 1] - arms[s, 0, 1] * arms[s, 1, 0]))
    return per_area * total, per_area * (total_x + x * total), per_area * (total_y + y * total)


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
                # Means of K times 1, p, q and p.q, with p and q measured from the two centroids.
                mean = by_px = by_py = by_qx = by_qy = by_pq = zeros()
                for k in range(len(_OUTER) if near else 3):
                    weight, px, py = _test_point(mine, k, near)
                    x, y = dx + px, dy + py
                    if near and x * x + y * y < (_NEAR_POINT * radii[s]) ** 2:
                        total, total_x, total_y = _by_sides(
                            x, y, arms, edges, s, ring, scale, _SIDE_PAIRS, kept, kept_for, k, turn
                        )
                    else:
                        total, total_x, total_y = _by_points(x, y, arms, s, point, scale)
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


@inlined
def _add_kinds(moments: Floats, t: int, i: int, s: int, j: int, flip_x: float, flip_y: float, value: Lanes) -> None:
    moments[0, t, i, s, j] += flip_x * lane(value, 0)
    moments[1, t, i, s, j] += flip_y * lane(value, 0)
    moments[2, t, i, s, j] += lane(value, 1)


@kernel
def add_moments(
    tests: Ints,
    centres: Floats,
    arms: Floats,
    radii: Floats,
    edges: Ints,
    flips: Floats,
    parity: Floats,
    point: Floats,
    ring: Floats,
    scale: float,
    moments: Floats,
) -> None:
    """Add the means of the static kernels times (1, px, py) on a test triangle and (1, qx, qy) on each source.

    `moments` is [kind, test, its moment, source, its moment]. The kinds are x currents, y currents and charges.
    """
    kept = np.empty((3 * len(centres), len(_OUTER), 8))
    kept_for = np.zeros((3 * len(centres), len(_OUTER)), np.int64)
    turn = 0
    own = np.empty((3, 2))
    for t in tests:
        for i in range(3):
            own[i, 0], own[i, 1] = arms[t, i, 0], arms[t, i, 1]
        for image in range(len(flips)):
            turn += 1
            flip_x, flip_y, sign = flips[image, 0], flips[image, 1], parity[image]
            for s in range(len(centres)):
                dx, dy = centres[t, 0] * flip_x - centres[s, 0], centres[t, 1] * flip_y - centres[s, 1]
                apart = (dx * dx + dy * dy) / (radii[t] + radii[s]) ** 2
                if apart > _FAR_PAIR_FOR_MOMENTS**2:
                    m00 = m10 = m20 = zeros()
                    for k in range(3):
                        px, py = own[k, 0] / 2, own[k, 1] / 2
                        value = (sign / 3) * _at_point(dx + flip_x * px, dy + flip_y * py, point, scale)
                        m00, m10, m20 = m00 + value, m10 + px * value, m20 + py * value
                    for i, value in enumerate((m00, m10, m20)):
                        _add_kinds(moments, t, i, s, 0, flip_x, flip_y, value)
                    continue
                near = apart < _NEAR_PAIR_FOR_MOMENTS**2
                m00 = m01 = m02 = m10 = m11 = m12 = m20 = m21 = m22 = zeros()
                for k in range(len(_OUTER) if near else 3):
                    weight, px, py = _test_point(own, k, near)
                    x, y = dx + flip_x * px, dy + flip_y * py
                    if near and x * x + y * y < (_NEAR_POINT_FOR_MOMENTS * radii[s]) ** 2:
                        total, total_x, total_y = _by_sides(
                            x, y, arms, edges, s, ring, scale, _SIDE_PAIRS_FOR_MOMENTS, kept, kept_for, k, turn
                        )
                    else:
                        total, total_x, total_y = _by_points(x, y, arms, s, point, scale)
                    weight *= sign
                    px, py = weight * px, weight * py
                    m00, m01, m02 = m00 + weight * total, m01 + weight * total_x, m02 + weight * total_y
                    m10, m11, m12 = m10 + px * total, m11 + px * total_x, m12 + px * total_y
                    m20, m21, m22 = m20 + py * total, m21 + py * total_x, m22 + py * total_y
                for i, row in enumerate(((m00, m01, m02), (m10, m11, m12), (m20, m21, m22))):
                    for j, value in enumerate(row):
                        _add_kinds(moments, t, i, s, j, flip_x, flip_y, value)
