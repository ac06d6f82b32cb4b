"""The unknowns of a meshed board, and how each kind of port drives them.

Side i of a triangle faces corner i, and (r - corner)/(2 area) carries 1 A out through it. An RWG function
leaves one triangle and enters the next. Over a vertical conductor each adjoining triangle has its own
function instead, which climbs the sheet under the side and enters the triangle. A mirror of odd parity is
an electric wall, into which current may flow; one of even parity is a magnetic wall, which stops it.
A series port has no unknown of its own: it drives the RWG functions that cross it.
"""

from dataclasses import dataclass

import numpy as np

from rfdesigner.board.conductors import CoaxPort, Conductor, Contact, GapPort, LinePort, Port, SeriesPort
from rfdesigner.board.layout import CopperLayout
from rfdesigner.board.mesh.graph import Symmetry
from rfdesigner.board.mesh.mesher import Sector, cell_size, mesh_sector
from rfdesigner.board.mesh.moving import moved_sector
from rfdesigner.board.mesh.refinement import UNREFINED, MeshRefinement
from rfdesigner.board.problem import Accuracy, PatchProblem
from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.core.errors import InputError, Progress, silent
from rfdesigner.core.substrate import Stack
from rfdesigner.solvers.layered.kernels import PortFeed, coax_feed, gap_feed, uniform_feed

NO_UNKNOWN = -1

# The sign of each image's current, for each way of being even or odd about the mirrors.
_PARITIES = np.array([[1.0, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])

# Mode n dies away from its conductor within h/(n pi). It is an unknown only where the cells beside the
# conductor are about that small, because they must carry the charge that it induces.
_RESOLVED = 1.3


@dataclass(frozen=True, eq=False)
class MeshedLayout:
    """A drawing made ready for the solver."""

    layout: CopperLayout
    accuracy: Accuracy
    cell: float
    sector: Sector
    modes: Ints  # [conductor]
    moved_from: "MeshedLayout | None" = None


def fresh_mesh(
    problem: PatchProblem,
    layout: CopperLayout,
    symmetry: Symmetry,
    accuracy: Accuracy,
    progress: Progress = silent,
    refinement: MeshRefinement = UNREFINED,
) -> MeshedLayout:
    accuracy = accuracy.finer(refinement.background)
    sector = mesh_sector(problem, layout, symmetry, accuracy, progress, refinement)
    modes = conductor_modes(sector, layout, problem.stack.thickness, accuracy.post_modes)
    return MeshedLayout(layout, accuracy, cell_size(problem, layout, accuracy), sector, modes)


def moved_mesh(problem: PatchProblem, layout: CopperLayout, reference: MeshedLayout) -> MeshedLayout:
    """Move the mesh as it was first made, so that a chain of moves neither drifts nor hides distortion."""
    first = reference.moved_from or reference
    sector = moved_sector(first.sector, first.layout, layout, first.cell, cell_size(problem, layout, first.accuracy))
    return MeshedLayout(layout, first.accuracy, first.cell, sector, first.modes, first)


@dataclass(frozen=True, eq=False)
class Basis:
    """The unknowns on a sector, for one parity about its mirrors."""

    count: int
    parity: Floats  # [image]
    unknown: Ints  # [triangle, side]
    outflow: Floats  # [triangle, side]: 1, -1, or 0 where there is no unknown
    sheet_ends: Floats  # [sheet, end, coordinate]
    sheet_unknown: Ints  # [sheet, mode]
    drive: Floats  # [unknown, port]: the part of each port's voltage that has this parity


def feed_of(port: Port, stack: Stack, modes: int) -> PortFeed:
    """Return how a port drives its vertical modes. Each kind of port needs a case here."""
    match port:
        case CoaxPort():
            return coax_feed(stack, port.radius, port.aperture / 2, modes)
        case GapPort():
            return gap_feed(stack, port.radius, port.gap_under(port.height_in(stack)), modes)
        case LinePort() | SeriesPort():
            return uniform_feed(modes)
    raise NotImplementedError(f"the planar solver has no feed for a {type(port).__name__}")


def conductor_modes(sector: Sector, layout: CopperLayout, h: float, most: int) -> Ints:
    """Return how many vertical modes each conductor carries."""
    lengths = np.hypot(*np.diff(sector.points[sector.standing_edges], axis=1)[:, 0].T)
    widest = np.full(len(layout.conductors), 1e-30)
    for twins in sector.symmetry.twins:
        np.maximum.at(widest, twins[sector.standing_conductor], lengths)
    modes = np.minimum(1 + _RESOLVED * h / (np.pi * widest), most).astype(int)
    return np.where([conductor.contact in (Contact.EDGE, Contact.CUT) for conductor in layout.conductors], 1, modes)


def driven_bases(sector: Sector, layout: CopperLayout, modes: Ints, feeds: list[PortFeed]) -> list[Basis]:
    """Return a basis for each parity that some port drives. Raises InputError for a port that drives nothing."""
    images = len(sector.symmetry.flips)
    cuts = {index: port for index, port in enumerate(layout.conductors) if port.contact is Contact.CUT}
    bases = [_basis(sector, parity, modes, feeds, cuts) for parity in _PARITIES[:images, :images]]
    driving = np.any([basis.drive.any(axis=0) for basis in bases], axis=0)
    if not driving.all():
        port = int(driving.argmin())
        cause = "it drives no current, as the mesh has no metal for it to feed; move it or make it larger"
        raise InputError(cause, layout.path_of(port), layout.conductors[port].middle)
    return [basis for basis in bases if basis.drive.any()]


def _basis(sector: Sector, parity: Floats, modes: Ints, feeds: list[PortFeed], cuts: dict[int, Conductor]) -> Basis:
    sides, edge = sector.sides.reshape(-1, 2), sector.edges.ravel()
    _, first, sharing = np.unique(edge, return_index=True, return_counts=True)
    is_first = first[edge] == np.arange(len(edge))

    grounded = np.zeros(len(edge), bool)
    for mirror, coordinate in enumerate(sector.symmetry.mirrored_coordinates):
        if parity[1 + mirror] < 0:
            grounded |= (sector.points[sides, coordinate] == 0).all(axis=1)
    conductor_of_edge = np.full(len(first), -1)
    conductor_of_edge[sector.edge_between(sector.standing_edges)] = sector.standing_conductor
    climbing = (conductor_of_edge[edge] >= 0) & ~grounded & ~np.isin(conductor_of_edge[edge], list(cuts))
    crossing = ((sharing[edge] == 2) | grounded) & ~climbing

    owns = climbing | (crossing & is_first)
    number = np.cumsum(owns) - 1
    unknown = np.where(climbing, number, np.where(crossing, number[first[edge]], NO_UNKNOWN))
    outflow = np.where(crossing & is_first, 1.0, np.where(climbing | crossing, -1.0, 0.0))

    sheets = np.flatnonzero(climbing)
    conductor = conductor_of_edge[edge[sheets]]
    order = np.arange(modes[conductor].max(initial=1))
    higher = (order > 0) & (order < modes[conductor, None]) & is_first[sheets, None]
    sheet_unknown = np.full(higher.shape, NO_UNKNOWN)
    sheet_unknown[:, 0] = unknown[sheets]
    sheet_unknown[higher] = owns.sum() + np.arange(higher.sum())
    count = int(owns.sum() + higher.sum())

    drive = np.zeros((count, len(feeds)))
    for port, feed in enumerate(feeds):
        share = parity @ (sector.symmetry.twins[:, conductor] == port) / len(parity)
        sheet, mode = np.nonzero((sheet_unknown != NO_UNKNOWN) & (share != 0)[:, None])
        drive[sheet_unknown[sheet, mode], port] = share[sheet] * feed.drive[mode]
    for port, cut in cuts.items():
        voltages = _cut_voltages(sector, parity, conductor_of_edge[edge], port, cut) * outflow
        np.add.at(drive[:, port], unknown[crossing], voltages[crossing])
    ends = sector.points[sides[sheets]]
    return Basis(count, parity, unknown.reshape(-1, 3), outflow.reshape(-1, 3), ends, sheet_unknown, drive)


def _cut_voltages(sector: Sector, parity: Floats, under: Ints, port: int, cut: Conductor) -> Floats:
    """Return what 1 V at a series port puts on a current out through each side. Each bank takes half."""
    symmetry = sector.symmetry
    start, end = symmetry.to_frame(np.array(cut.points))
    leftward = (end - start)[::-1] * [-1, 1]
    along = np.diff(sector.points[sector.sides.reshape(-1, 2)], axis=1)[:, 0]
    outward = along[:, ::-1] * [1, -1]
    on_port = (symmetry.twins[:, under] == port) & (under >= 0)
    return np.asarray(parity @ (on_port * np.sign((symmetry.flips * leftward) @ outward.T)) / (2 * len(parity)))
