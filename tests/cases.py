"""Structures that tests and benchmarks share. The helpers take mm and GHz."""

import dataclasses
import math
from functools import cache
from pathlib import Path

import numpy as np

import rfdesigner as rf

MM = 1e-3
ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def box(left, right, bottom, top, cut=False):
    centre = ((left + right) / 2 * MM, (bottom + top) / 2 * MM)
    return rf.Rectangle(centre, ((right - left) * MM, (top - bottom) * MM), cut)


def disc(diameter, cut=False):
    return rf.Ellipse((0, 0), (diameter * MM, diameter * MM), cut)


def polygon(*points, cut=False):
    return rf.Polygon(np.array(points) * MM, cut)


def coax(x, y=0):
    return rf.CoaxPort((x * MM, y * MM))


def post(x, y, gap):
    """The round post that stands for openEMS's square one of side 1 mm."""
    return rf.GapPort((x * MM, y * MM), 1.18 * MM, gap * MM)


def line_port(x, width):
    return rf.LinePort((x * MM, -width / 2 * MM), (x * MM, width / 2 * MM))


def wall(x0, y0, x1, y1):
    return rf.Wall((x0 * MM, y0 * MM), (x1 * MM, y1 * MM))


def board(slab, band, shapes, ports, shorts=(), metal=None, **options):
    """`slab` is eps_r, h and tan d; `band` is start, stop and optionally points."""
    eps_r, h, tan_d = slab
    sweep = rf.Sweep(band[0] * 1e9, band[1] * 1e9, *band[2:])
    return rf.PatchProblem(rf.Substrate(eps_r, h * MM, tan_d, metal), sweep, shapes, ports, shorts, **options)


def _array():
    shapes, x = [box(0, 150, -1.95, 1.95)], 24.2
    for width, length in ((13.4, 15.1), (20.2, 14.5), (23.4, 14.4), (20.2, 14.5), (13.4, 15.1)):
        shapes.append(box(x, x + length, -width / 2, width / 2))
        x += length + 14.5
    return board((3.0, 1.52, 0.0018), (5.3, 6.2), shapes, [line_port(0, 3.9)], metal=rf.Metal())


LAMINATE = (3.38, 1.524, 0.0027)
PATCH = box(-16, 16, -20, 20)
_TURN = 0.5

CASES = {
    # As in the headers of validation/openems.
    "rect": board(LAMINATE, (2, 3), [PATCH], [post(-6, 0, 0.254)]),
    "thick": board((2.33, 3.175, 0.0012), (5, 9), [box(-5.5, 5.5, -8.5, 8.5)], [post(-4, 0, 0.4)]),
    "inset": board(
        (4.4, 1.6, 0.02),
        (2, 3),
        [box(-14.5, 14.5, -19, 19), box(-15, -6.5, -2.5, 2.5, cut=True), box(-30, -6, -1.5, 1.5)],
        [line_port(-30, 3)],
    ),
    "uslot": board(
        (1, 5, 0),
        (3.5, 6.5),
        [box(-13, 13, -18, 18), box(-10.5, 9, -6, 6, cut=True), box(-8.5, 9, -4, 4)],
        [post(0, 0, 0.4)],
    ),
    "pair": board(LAMINATE, (2, 3), [PATCH, box(-16, 16, 40, 80)], [post(-6, 0, 0.254), post(-6, 60, 0.254)]),
    # The series-fed array of github.com/olddudealex/funrad.
    "array": _array(),
    "circle": board(LAMINATE, (2.2, 2.6), [disc(38)], [coax(-6)]),
    "rotated": board(
        LAMINATE,
        (2.2, 2.6),
        [dataclasses.replace(PATCH, angle=_TURN)],
        [coax(-6 * math.cos(_TURN), -6 * math.sin(_TURN))],
    ),
    "thin": board((3.38, 0.127, 0.0027), (2.4, 2.7), [PATCH], [coax(-6)]),
    "ceramic": board((10.2, 1.27, 0.0023), (2.2, 2.6), [box(-9.5, 9.5, -13, 13)], [coax(-3)]),
    "thin ceramic circle": board((10.2, 0.127, 0.002), (2.3, 2.55), [disc(22.6)], [coax(-4)]),
    "triangle": board((2.2, 0.787, 0.001), (2.2, 2.6), [polygon((0, -27), (46.8, 0), (0, 27))], [coax(20)]),
    "ring": board(LAMINATE, (1.5, 1.8), [disc(40), disc(30, cut=True)], [coax(-17)]),
    "narrow slot": board(LAMINATE, (1.9, 2.3), [PATCH, box(2, 2.2, -12, 12, cut=True)], [coax(-6)]),
    "narrow line": board((3.0, 0.127, 0.002), (9, 10), [box(0, 10, -0.15, 0.15)], [line_port(0, 0.3)]),
    "wall": board(LAMINATE, (2.2, 2.7), [box(0, 16, -10, 10)], [coax(3)], [wall(0, -10, 0, 10)]),
    "via": board(LAMINATE, (0.7, 1), [box(-16, 16, -15, 15)], [coax(-10)], [rf.Via((-14 * MM, 0))]),
}

# Drawings whose first mesh misses the bound of `normal`.
HARD_CASES = {
    "slits": board(
        (3.38, 0.254, 0.0027),
        (0.9, 1.4),
        [PATCH, box(-0.1, 0.1, 1, 21, cut=True), box(-0.1, 0.1, -21, -1, cut=True)],
        [coax(-5)],
    ),
    "gap": board((4.4, 3.2, 0.02), (1.7, 2.3), [box(-14, 14, -15, 15), box(14.1, 42.1, -15, 15)], [coax(-8)]),
    "thin via": board(
        (3.38, 0.127, 0.0027), (0.7, 1), [box(-16, 16, -15, 15)], [coax(-10)], [rf.Via((-14 * MM, 0), 0.3 * MM)]
    ),
}


@cache
def solved(name, accuracy="normal"):
    return rf.solve_patch(dataclasses.replace((CASES | HARD_CASES)[name], accuracy=accuracy))


def main_peak(result):
    return max(result.resonances, key=lambda resonance: resonance.r_ohm)


def read_touchstone(path):
    """By scikit-rf. Its Network(path) would unpickle the file first."""
    import skrf

    network = skrf.Network()
    network.read_touchstone(str(path))
    return network
