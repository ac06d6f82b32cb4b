"""Galerkin integrals of the tabulated kernels, for all terms of the frequency series at once.

Complex arrays arrive as real ones, with the terms and their two parts along the last axis, so that the
innermost loops are plain vector arithmetic. Each function adds to `half`; the matrix is half + half^T.
"""

import math

import numpy as np

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.solvers.compiled import kernel
from rfdesigner.solvers.quadrature import gauss_rule

_NODES_2, _WEIGHTS_2 = gauss_rule(2)
_NODES_6, _WEIGHTS_6 = gauss_rule(6)


@kernel
def _cubic(rho: float, rows_per_root: float, rows: int) -> tuple[int, float, float, float, float]:
    """The first of four table rows round `rho`, and their Lagrange weights."""
    place = math.sqrt(rho) * rows_per_root
    row = min(max(int(place) - 1, 0), rows - 4)
    x = place - row
    outer, inner = x * (x - 3), (x - 1) * (x - 2)
    return row, inner * (3 - x) / 6, outer * (x - 2) / 2, outer * (1 - x) / 2, inner * x / 6


@kernel
def add_planar(
    tests: Ints,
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
    """Triangle with triangle, by three points on each. `table` is [row, (A, qq) and column]."""
    columns = half.shape[2]
    values = np.zeros((9, 2 * columns))
    moments = np.zeros((6, columns))
    mine = np.zeros((3, 2))
    for t in tests:
        for image in range(len(flips)):
            cx, cy = centres[t, 0] * flips[image, 0], centres[t, 1] * flips[image, 1]
            for i in range(3):
                mine[i, 0], mine[i, 1] = arms[t, i, 0] * flips[image, 0], arms[t, i, 1] * flips[image, 1]
            for s in range(t, len(centres)):
                # On a thin slab the kernel has a narrow spike at zero, which a triangle must not sample on
                # itself. Its points turned by half a circle are the midpoints of its sides: as exact a rule.
                inner = -0.5 if s == t and image == 0 else 0.5
                for k in range(3):
                    for m in range(3):
                        x = cx + mine[k, 0] / 2 - centres[s, 0] - inner * arms[s, m, 0]
                        y = cy + mine[k, 1] / 2 - centres[s, 1] - inner * arms[s, m, 1]
                        row, w0, w1, w2, w3 = _cubic(math.sqrt(x * x + y * y), rows_per_root, len(table))
                        for c in range(2 * columns):
                            values[3 * k + m, c] = (
                                w0 * table[row, c] + w1 * table[row + 1, c] + w2 * table[row + 2, c] + w3 * table[row + 3, c]
                            )
                moments[:] = 0
                for k in range(3):
                    for m in range(3):
                        px, py, qx, qy = mine[k, 0] / 2, mine[k, 1] / 2, inner * arms[s, m, 0], inner * arms[s, m, 1]
                        for c in range(columns):
                            v = values[3 * k + m, c]
                            moments[0, c] += v
                            moments[1, c] += v * px
                            moments[2, c] += v * py
                            moments[3, c] += v * qx
                            moments[4, c] += v * qy
                            moments[5, c] += v * (px * qx + py * qy) + 4 * values[3 * k + m, columns + c]
                share = parity[image] * (0.5 if s == t else 1.0) / 36
                for i in range(3):
                    for j in range(3):
                        sign = share * outflow[t, i] * outflow[s, j]
                        if sign == 0:
                            continue
                        a, b = unknown[t, i], unknown[s, j]
                        ax, ay, bx, by = mine[i, 0], mine[i, 1], arms[s, j, 0], arms[s, j, 1]
                        for c in range(columns):
                            half[a, b, c] += sign * (
                                moments[5, c]
                                - ax * moments[3, c]
                                - ay * moments[4, c]
                                - bx * moments[1, c]
                                - by * moments[2, c]
                                + (ax * bx + ay * by) * moments[0, c]
                            )


@kernel
def _add_row(total: Floats, table: Floats, rho: float, rows_per_root: float, weight: float, columns: int) -> None:
    row, w0, w1, w2, w3 = _cubic(rho, rows_per_root, len(table))
    for c in range(columns):
        total[c] += weight * (w0 * table[row, c] + w1 * table[row + 1, c] + w2 * table[row + 2, c] + w3 * table[row + 3, c])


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
                            _add_row(total, table, math.sqrt(x * x + y * y), rows_per_root, weight, modes * columns)
                for i in range(3):
                    if outflow[t, i] != 0:
                        for mode in range(modes):
                            a, b = sheet_unknown[sheet, mode], unknown[t, i]
                            for c in range(columns):
                                half[a, b, c] += outflow[t, i] * total[mode * columns + c]


@kernel
def add_vertical(
    sheets: Ints,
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
    """Vertical sheet with vertical sheet. `table` is [row, mode and mode and column], like `logarithm`."""
    columns, width = half.shape[2], table.shape[1]
    modes = int(math.sqrt(width // columns) + 0.5)
    total = np.zeros(width)
    row_weights = np.zeros(len(table))
    for sheet in sheets:
        for other in range(sheet, len(ends)):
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
    columns = half.shape[2]
    for a in rows:
        for b in range(a, len(half)):
            s0, s1 = static[a, b, 0] + static[b, a, 0], static[a, b, 1] + static[b, a, 1]
            s2, s3 = static[a, b, 2] + static[b, a, 2], static[a, b, 3] + static[b, a, 3]
            for c in range(columns):
                value = half[a, b, c] + half[b, a, c]
                value += s0 * factors[0, c] + s1 * factors[1, c] + s2 * factors[2, c] + s3 * factors[3, c]
                half[a, b, c] = value
                half[b, a, c] = value
