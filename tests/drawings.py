"""Seeded drawings that are hard to mesh, and their resonances on meshes far finer than any accuracy's.

`python -m tests.drawings FIRST LAST` prints the rows of validation/converged.csv for those seeds.
"""

import csv
import dataclasses
import math
import sys
from functools import cache

import numpy as np

import rfdesigner as rf
from rfdesigner.board.layout import build_layout
from rfdesigner.board.mesh.mesher import cell_size
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.solvers.fullwave import solve_with
from tests.cases import MM, ROOT, board, box, coax, disc, line_port, main_peak, wall

TABLE = ROOT / "tests" / "validation" / "converged.csv"


def _between(rng, low, high):
    return round(math.exp(rng.uniform(math.log(low), math.log(high))), 3)


def _patch(rng):
    """Half the length and half the width, the rectangle, and a probe that is off its centre line one time in four."""
    a = rng.uniform(10, 18)
    b = a * rng.uniform(0.7, 1.3)
    return a, b, box(-a, a, -b, b), coax(-a * rng.uniform(0.3, 0.5), rng.choice([0, 0, 0, 0.1 * b]))


def plain(rng):
    a, _, metal, probe = _patch(rng)
    return [metal if rng.random() < 0.5 else disc(2.3 * a)], [probe], []


def slits(rng):
    a, b, metal, probe = _patch(rng)
    width, reach, x = _between(rng, 0.1, 1.5), b * rng.uniform(0.3, 0.9), a * rng.uniform(-0.1, 0.3)
    cuts = [box(x, x + width, b - reach, b + 1, cut=True), box(x, x + width, -b - 1, reach - b, cut=True)]
    return [metal, *cuts[: rng.choice([1, 2, 2])]], [probe], []


def slot(rng):
    a, b, metal, probe = _patch(rng)
    width, half, x = _between(rng, 0.15, 2), b * rng.uniform(0.3, 0.8), a * rng.uniform(0, 0.3)
    cuts = [box(x, x + width, -half, half, cut=True)]
    if rng.random() < 0.4:
        cuts += [box(x, 0.8 * a, y, y + width, cut=True) for y in (-half, half - width)]
    return [metal, *cuts], [probe], []


def meander(rng):
    width, gap, half = _between(rng, 0.8, 4), _between(rng, 0.2, 1.5), rng.uniform(4, 8)
    turns = int(rng.integers(2, 4))
    shapes = [box(0, turns * (width + gap) + width, -half, half)]
    for turn in range(turns):
        x, shift = width + turn * (width + gap), width * (-1) ** turn
        shapes.append(box(x, x + gap, shift - half, shift + half, cut=True))
    return shapes, [rf.CoaxPort((width / 2 * MM, half / 2 * MM), 0.3 * MM)], []


def vias(rng):
    a, b, metal, probe = _patch(rng)
    x, diameter = -a * rng.uniform(0.7, 0.9), _between(rng, 0.2, 1.0)
    places = [[0], [0], [-0.5 * b, 0.5 * b], [-0.7 * b, 0, 0.7 * b]][rng.integers(4)]
    return [metal], [probe], [rf.Via((x * MM, y * MM), diameter * MM) for y in places]


def walls(rng):
    a, b, metal, probe = _patch(rng)
    x, half = -a * rng.choice([1, 0.8]), b * rng.uniform(0.1, 0.9)
    return [metal], [probe], [wall(x, rng.choice([-half, -half, -b]), x, half)]


def gap(rng):
    a, b, metal, probe = _patch(rng)
    start = a + _between(rng, 0.08, 1.0)
    return [metal, box(start, start + 2 * a * rng.choice([1, 0.4]), -b, b)], [probe], []


def inset(rng):
    a, _, metal, _ = _patch(rng)
    width, notch, depth = _between(rng, 0.4, 3), _between(rng, 0.2, 1.5), a * rng.uniform(0.3, 0.7)
    side, end = width / 2 + notch, -a * rng.uniform(1.3, 1.6)
    shapes = [metal, box(-a - 1, depth - a, -side, side, cut=True), box(end, 0, -width / 2, width / 2)]
    return shapes, [line_port(end, width)], []


KINDS = (plain, slits, slot, meander, vias, walls, gap, inset)


def kind_of(seed):
    return KINDS[seed % len(KINDS)].__name__


def drawing(seed, start=0.1, stop=1.0):
    """The drawing of this seed, swept between two frequencies in GHz."""
    rng = np.random.default_rng(seed)
    eps_r, tan_d = [(1, 0), (2.2, 0.001), (3.55, 0.0027), (4.4, 0.02), (10.2, 0.002)][rng.integers(5)]
    h = [0.127, 0.254, 0.508, 0.787, 1.524, 3.2, 5][rng.integers(7)]
    metal = rf.Metal(thickness=17e-6) if rng.random() < 0.5 else None
    return board((eps_r, h, tan_d), (start, stop), *KINDS[seed % len(KINDS)](rng), metal=metal)


def converged(problem, near, times=1.85):
    """The peak of Re Z at about `near` Hz on a finer mesh, and its limit if the error goes as the cube of the size.

    The finer mesh is the first one of `normal`, with every size and every step in size that many times smaller.
    It owes nothing to the solver's estimate of its error. Third meshes, with `times` up to 2.7, show the cube.
    """
    normal, layout, rows = ACCURACIES["normal"].unchecked, build_layout(problem), 4
    outer_row = normal.outer_row ** (1 / times)
    finer = dataclasses.replace(
        ACCURACIES["fine"].unchecked,
        cells_per_wavelength=1,
        cells_across=times * layout.extent / cell_size(problem, layout, normal),
        rows=rows,
        outer_row=outer_row,
        row_ratio=(outer_row / normal.outer_row * normal.row_ratio * times) ** (1 / (rows - 1)),
        slot_row=normal.slot_row / times**2,
        corner_cell=normal.corner_cell / times**1.5,
        grading=normal.grading / times,
        arc_step=normal.arc_step / times,
        post_sides=4 * round(normal.post_sides * times / 4),
    )
    coarse = nearest_peak(solve_with(problem, normal), near)
    narrow = dataclasses.replace(problem, sweep=rf.Sweep(0.97 * coarse, 1.03 * coarse))
    fine = nearest_peak(solve_with(narrow, finer), coarse)
    return fine, fine + (fine - coarse) / (times**3 - 1)


def nearest_peak(result, near):
    return min((peak.f_hz for peak in result.resonances), key=lambda frequency: abs(frequency - near))


@cache
def references():
    """Each seed's problem, and its converged resonance in Hz."""
    with TABLE.open() as file:
        return {
            int(row["seed"]): (
                drawing(int(row["seed"]), float(row["start"]), float(row["stop"])),
                float(row["limit"]) * 1e9,
            )
            for row in csv.DictReader(file)
        }


def _row(seed):
    problem = drawing(seed)
    half_wave = 0.15 / math.sqrt(problem.substrate.eps_r) / build_layout(problem).extent  # in GHz
    wide = solve_with(drawing(seed, 0.08 * half_wave, 2.2 * half_wave), ACCURACIES["draft"].unchecked)
    lowest = next(peak.f_hz for peak in wide.resonances if peak.r_ohm > 0.05 * main_peak(wide).r_ohm)
    start, stop = (round(share * lowest / 1e9, 3) for share in (0.85, 1.15))
    problem = drawing(seed, start, stop)
    finest, limit = converged(problem, lowest)
    return f"{seed},{start},{stop},{finest / 1e9:.6g},{limit / 1e9:.6g}"


if __name__ == "__main__":
    for each in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        print(_row(each), flush=True)
