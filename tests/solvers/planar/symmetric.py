"""Small symmetric drawings with each kind of conductor on, across and beside a mirror, and ways to disturb them."""

import dataclasses

import numpy as np

import rfdesigner as rf
from rfdesigner.board.problem import ACCURACIES
from tests.cases import MM, board, box, coax, line_port, polygon, wall

SLAB, THICK = (3.38, 1.524, 0.005), (3.25, 8, 0.002)
PLATE, STRIP = box(-16, 16, -12, 12), box(-15, 15, -0.5, 0.5)
BOW_TIE = polygon((-12, -5), (0, -0.5), (12, -5), (12, 5), (0, 0.5), (-12, 5))
NOTCHED = polygon((-16, -12), (16, -12), (16, -3), (4, 0), (16, 3), (16, 12), (-16, 12))


def gap(x, y=0):
    return rf.GapPort((x * MM, y * MM), MM)


def via(x, y=0):
    return rf.Via((x * MM, y * MM))


def series(x0, y0, x1, y1):
    return rf.SeriesPort((x0 * MM, y0 * MM), (x1 * MM, y1 * MM))


def drawn(band, shapes, ports, shorts=(), slab=SLAB):
    return board(slab, (*band, 21), shapes, ports, shorts, metal=rf.Metal(), accuracy="draft")


DRAWINGS = {
    "coax on a mirror": drawn((2.3, 2.7), [PLATE], [coax(-6)]),
    "coax at the edge": drawn((2.3, 2.7), [PLATE], [coax(-15.33)]),
    "gaps on two mirrors": drawn((2.3, 2.7), [PLATE], [gap(-6), gap(6)], [via(0)]),
    "gaps beside a mirror": drawn((2.3, 2.7), [PLATE], [gap(-6, 0.6), gap(-6, -0.6)]),
    "via on the edge": drawn((2.5, 3.1), [PLATE], [coax(-6)], [via(16)]),
    "line ports across a mirror": drawn((2, 3), [box(-15, 15, -1.7, 1.7)], [line_port(-15, 3.4), line_port(15, 3.4)]),
    "line port on part of an edge": drawn((2.3, 2.7), [PLATE], [line_port(-16, 3)]),
    "series port in a mirror": drawn((2.4, 3.4), [STRIP], [series(0, -1, 0, 1)], slab=THICK),
    "series ports beside a mirror": drawn((2.4, 3.4), [STRIP], [series(x, -1, x, 1) for x in (-5, 5)], slab=THICK),
    "series port at a neck": drawn((2, 3.4), [BOW_TIE], [series(0, -0.5, 0, 0.5)], slab=THICK),
    "wall in a mirror": drawn((1.8, 2.6), [PLATE], [coax(-12)], [wall(-6, 0, 16, 0)]),
    "wall across a mirror": drawn((1.4, 2), [PLATE], [coax(-4)], [wall(8, -5, 8, 5)]),
    "wall on the edge": drawn((1.1, 1.5), [PLATE], [coax(10)], [wall(16, -12, 16, 12)]),
    "wall between two ports": drawn((2.2, 2.8), [PLATE], [coax(-5), coax(5)], [wall(0, -8, 0, 8)]),
    "walls in two mirrors": drawn((2.4, 3.2), [PLATE], [gap(-9), gap(9)], [wall(0, -6, 0, 6), wall(-5, 0, 5, 0)]),
    "walls that meet on a mirror": drawn((1.9, 2.6), [PLATE], [coax(-8)], [wall(0, 0, 10, y) for y in (-6, 6)]),
    "wall that ends on a wall": drawn((1.7, 2.4), [PLATE], [coax(-8)], [wall(8, -6, 8, 6), wall(0, 0, 8, 0)]),
    "notch on a mirror": drawn((2.3, 3), [NOTCHED], [coax(-6)]),
    "shapes that overlap on a mirror": drawn((2.3, 2.7), [box(-16, 16, -12, 0.1), box(-16, 16, -0.1, 12)], [coax(-6)]),
}


def moved(problem, move_corner, move_conductor):
    """Return the problem with a function applied to each corner, and another to each point of a conductor."""

    def in_plane(move):
        return lambda point: ((to := move(complex(*point))).real, to.imag)

    shapes = [rf.Polygon([*map(in_plane(move_corner), shape.outline)], shape.cut) for shape in problem.shapes]
    ports, shorts = (
        [each.transformed(in_plane(move_conductor)) for each in kind] for kind in (problem.ports, problem.shorts)
    )
    return dataclasses.replace(problem, shapes=shapes, ports=ports, shorts=shorts)


def jittered(problem, size, random):
    """Move some points by up to `size`. Points that were drawn at one place stay together."""
    steps = {}
    share = random.choice([0.3, 1])

    def move(point):
        step = size * random.uniform(0.5, 1) * np.exp(2j * np.pi * random.random()) * (random.random() < share)
        return point + steps.setdefault(np.round(point, 9), step)

    return moved(problem, move, move)


def turned(problem, random):
    """Turn and shift the drawing, and mirror it half of the time."""
    turn, shift = np.exp(2j * np.pi * random.random()), random.normal(0, 0.02, 2) @ [1, 1j]
    flip = np.conj if random.random() < 0.5 else complex

    def move(point):
        return flip(point) * turn + shift

    return moved(problem, move, move)


def deviation(result, reference):
    """Return how far S is from the reference's, as a share of what the accuracy's error in frequency allows.

    That is the most that the reference's S changes over such a step, and the error itself for where S is flat.
    """
    sweep, bound = reference.problem.sweep, ACCURACIES[reference.problem.accuracy].resonance_error
    at = np.linspace(sweep.start / (1 - bound), sweep.stop / (1 + bound), 200)
    s = reference.network_at(at).s
    allowed = max(abs(reference.network_at(at * (1 + sign * bound)).s - s).max() for sign in (-1, 1))
    return abs(result.network_at(at).s - s).max() / (allowed + bound)
