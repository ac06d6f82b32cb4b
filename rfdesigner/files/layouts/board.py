"""A drawing as a two-layer board that can be made. All lengths here are in mm, as in the files that it goes to."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from rfdesigner.board.conductors import Contact
from rfdesigner.board.layout import POST_OVERHANG, build_layout, only_areas
from rfdesigner.board.problem import PatchProblem
from rfdesigner.board.shapes import Point
from rfdesigner.core.arrays import Floats
from rfdesigner.core.checks import check_length
from rfdesigner.core.errors import Note, Progress, silent
from rfdesigner.core.substrate import Stack
from rfdesigner.core.units import C0, MM, format_length

RING = 0.15  # of copper round a plated hole
_PULL_BACK = 0.3  # of the ground from a routed edge
_SERIES_GAP = 0.3
_MIN_CLEARANCE = 0.1
_MIN_DRILL = 0.2
_MAX_HOLE_ASPECT = 10  # in diameters


@dataclass(frozen=True)
class Hole:
    """A plated hole. A port's hole has its number from 1, and an `opening` in the ground; a via has neither."""

    at: Point
    diameter: float
    pad: float
    port: int = 0
    opening: float = 0.0


@dataclass(frozen=True)
class Terminal:
    """A stretch of the metal's edge that is fed. The - side of a series port has the port's number negated."""

    port: int
    start: Point
    end: Point


@dataclass(frozen=True, eq=False)
class Board:
    """A board. `metal` is as solved but for series ports' gaps, and `plane` is the ground before its openings."""

    stack: Stack
    metal: shapely.Geometry
    outline: shapely.Polygon
    plane: shapely.Polygon
    holes: tuple[Hole, ...]
    terminals: tuple[Terminal, ...]
    warnings: tuple[Note, ...]

    @property
    def size(self) -> tuple[float, float]:
        left, bottom, right, top = self.outline.bounds
        return right - left, top - bottom

    @property
    def top(self) -> shapely.Geometry:
        """The copper before drilling."""
        return shapely.union_all([self.metal, *(disc(hole.at, hole.pad) for hole in self.holes)])

    @property
    def bottom(self) -> shapely.Geometry:
        openings = shapely.union_all([disc(hole.at, hole.opening) for hole in self.holes if hole.port])
        return shapely.union_all([self.plane.difference(openings), *(disc(hole.at, hole.pad) for hole in self.holes)])

    def notes(self) -> list[str]:
        """Return what a board house must be told besides the artwork."""
        stack = self.stack
        foil = f", {stack.metal.thickness * 1e6:g} um foil" if stack.metal else ""
        return [
            f"Two layers, {self.size[0]:.5g} x {self.size[1]:.5g} mm, seen from the top",
            f"Laminate: {stack.materials}, {format_length(stack.thickness)} between the foils{foil}",
            "No solder mask or silk screen on the copper: it would lower the frequency",
            *(["All holes are plated, and their sizes are finished sizes"] if self.holes else []),
        ]


def disc(at: Point, diameter: float) -> shapely.Polygon:
    return shapely.Point(at).buffer(diameter / 2, quad_segs=32)


def default_margin(problem: PatchProblem) -> float:
    """Return a margin in m: six thicknesses for the fringing field, or an eighth of a wavelength if that is more."""
    wavelength = 2 * C0 / (problem.sweep.start + problem.sweep.stop)
    return math.ceil(max(6 * problem.stack.thickness, wavelength / 8) / MM) * MM


def build_board(problem: PatchProblem, margin: float | None = None, progress: Progress = silent) -> Board:
    """Lay out the board. `margin`, in m, lies round the copper, except where a line port needs the edge."""
    margin = default_margin(problem) if margin is None else margin
    check_length("margin", margin, 0)
    layout = build_layout(problem, progress)
    stack = problem.stack
    artwork = _Artwork(only_areas(shapely.transform(layout.metal, lambda points: points / MM)), stack.thickness / MM)
    # Posts come first, because a row of vias makes way for them.
    for index, conductor in sorted(enumerate(layout.conductors), key=lambda item: item[1].contact is not Contact.POINT):
        artwork.port = index + 1 if index < layout.ports else 0
        artwork.short = index + 1 - layout.ports
        conductor.fabricate(artwork, stack)
    metal = artwork.metal
    edge_ports = artwork.edge_ports
    # The pad round a hole has a warning of its own.
    warnings = [warning for warning in layout.warnings if warning.code != POST_OVERHANG] + artwork.warnings

    bounds = np.array(metal.bounds)
    reached = [_side_reached(port, bounds) for port in edge_ports]
    unreachable = "is not on an outer edge of the drawing, so no edge connector can reach it"
    warnings += [
        Note("port-unreachable", f"port {port.port} {unreachable}")
        for port, side in zip(edge_ports, reached, strict=True)
        if side is None
    ]
    outward = np.array([-1, -1, 1, 1])
    free = ~np.isin(np.arange(4), [side for side in reached if side is not None])
    edges = bounds + outward * free * margin / MM
    outline = shapely.box(*edges)
    plane = shapely.box(*(edges - outward * free * min(_PULL_BACK, margin / MM)))
    if margin < 3 * problem.stack.thickness:
        text = "the margin is under three thicknesses of the slab, and the solver's ground has no edge"
        warnings.append(Note("narrow-margin", text))
    warnings += _hole_warnings(artwork.holes, metal, outline, artwork.thickness)
    terminals = (*edge_ports, *artwork.gap_sides)
    return Board(stack, metal, outline, plane, tuple(artwork.holes), terminals, tuple(warnings))


def _in_mm(point: Point) -> Point:
    return point[0] / MM, point[1] / MM


class _Artwork:
    """The Fabricator of a two-layer board. `port`, or else `short`, is the number of the conductor being made."""

    def __init__(self, metal: shapely.Geometry, thickness: float) -> None:
        self.metal = metal
        self.thickness = thickness
        self.port = 0
        self.short = 0
        self.holes: list[Hole] = []
        self.edge_ports: list[Terminal] = []
        self.gap_sides: list[Terminal] = []
        self.warnings: list[Note] = []

    def plate_hole(self, at: Point, diameter: float, *, opening: float = 0.0, clearance: float = 0.0) -> None:
        diameter /= MM
        opening /= MM
        pad = diameter + (min(2 * RING, (opening - diameter) / 2) if opening else 2 * RING)
        if clearance:
            opening = pad + 2 * max(clearance / MM, RING)
        self.holes.append(Hole(_in_mm(at), diameter, pad, self.port, opening))

    def mark_terminal(self, start: Point, end: Point) -> None:
        self.edge_ports.append(Terminal(self.port, _in_mm(start), _in_mm(end)))

    def cut_gap(self, start: Point, end: Point) -> None:
        ends = np.array([start, end]) / MM
        along = (ends[1] - ends[0]) / math.dist(*ends)
        left = np.array([-along[1], along[0]]) * _SERIES_GAP / 2
        # Past its ends, so that no whisker is left where the strip's edge is slanted.
        gap = shapely.LineString(ends).buffer(_SERIES_GAP / 2, cap_style="square")
        self.metal = only_areas(self.metal - gap)
        self.gap_sides += [Terminal(sign * self.port, *map(tuple, (ends + sign * left).tolist())) for sign in (1, -1)]
        text = f"series port {self.port} is made as a gap of {_SERIES_GAP} mm, and was solved with no width"
        self.warnings.append(Note("series-gap", text))

    def stitch_vias(self, start: Point, end: Point) -> None:
        """Space the vias by their circumference, at which they short the slab in their own plane as a wall does."""
        first, last = np.array([start, end]) / MM
        diameter = max(0.3, math.ceil(10 * self.thickness / 6) / 10)
        count = max(1, round(math.dist(first, last) / (math.pi * diameter)))
        places = first + (np.arange(count)[:, None] + 0.5) / count * (last - first)
        for other in self.holes:
            places = places[np.hypot(*(places - other.at).T) > (max(other.pad, other.opening) + diameter) / 2 + RING]
        self.holes += [Hole((x, y), diameter, diameter + 2 * RING) for x, y in places.tolist()]
        self.warnings.append(Note("via-row", f"the wall, short {self.short}, is made as a row of {len(places)} vias"))


def _side_reached(port: Terminal, bounds: Floats) -> int | None:
    """Return which of left, bottom, right and top the port lies along, or None."""
    off = np.abs(np.tile([port.start, port.end], 2) - bounds).max(axis=0)
    return int(off.argmin()) if off.min() < 1e-3 else None


def _hole_warnings(holes: list[Hole], metal: shapely.Geometry, outline: shapely.Polygon, h: float) -> list[Note]:
    warnings = []
    for hole in holes:
        name = f"the hole of port {hole.port}" if hole.port else "a via"
        if hole.diameter < max(_MIN_DRILL, h / _MAX_HOLE_ASPECT):
            text = f"{name} is {hole.diameter:.3g} mm wide, finer than most board houses plate in this slab"
            warnings.append(Note("fine-hole", text))
        if hole.port and (hole.opening - hole.pad) / 2 < _MIN_CLEARANCE:
            warnings.append(Note("fine-clearance", f"{name} clears the ground by less than {_MIN_CLEARANCE} mm"))
        if not outline.covers(disc(hole.at, hole.pad)):
            warnings.append(Note("hole-at-edge", f"{name} breaks the board's edge"))
        elif not metal.covers(disc(hole.at, hole.pad)):
            warnings.append(Note("pad-overhang", f"the pad round {name} reaches past the drawn metal"))
    return list(dict.fromkeys(warnings))


def rings_of(areas: shapely.Geometry) -> list[Floats]:
    """Return the corners of every outline and hole, each ending where it began."""
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(areas))]


def without_holes(polygon: shapely.Polygon) -> list[shapely.Polygon]:
    """Cut a polygon through its holes into abutting pieces, for a format whose polygons have none."""
    if not polygon.interiors:
        return [polygon]
    middles = sorted(shapely.Polygon(ring).centroid.x for ring in polygon.interiors)
    left, bottom, right, top = polygon.bounds
    cut = middles[len(middles) // 2]
    halves = shapely.intersection(polygon, shapely.box([left - 1, cut], bottom - 1, [cut, right + 1], top + 1))
    return [piece for half in halves for part in only_areas(half).geoms for piece in without_holes(part)]


def as_circle(corners: Floats) -> tuple[Floats, float] | None:
    """Return the centre and diameter, if many corners lie closely all round one circle."""
    if len(corners) < 64:
        return None
    arms = corners - corners[0]
    x, y, _ = np.linalg.lstsq(np.c_[2 * arms, np.ones(len(arms))], (arms**2).sum(axis=1), None)[0]
    centre = corners[0] + (x, y)
    radii = np.hypot(*(corners - centre).T)
    longest = np.hypot(*(corners - np.roll(corners, 1, axis=0)).T).max()
    return (centre, 2 * float(radii.mean())) if np.ptp(radii) < 2e-5 * radii[0] and longest < 0.11 * radii[0] else None
