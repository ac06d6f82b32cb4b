"""What drives wires, and the currents that result: the right-hand side v of Z I = v, and I along each wire."""

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.wire.mesh import WireMesh


def gap_feed(mesh: WireMesh, k: complex, wire: int, at: float = 0.5, width: float = 0.0) -> Complexes:
    """v for 1 V across a gap `width` m wide, centred at the fraction `at` of a wire. Then Zin = 1 / (v @ I).

    The field is uniform in the gap. Give the wire marks at a narrow gap, so that the mesh has nodes there.
    """
    half = width / mesh.wires[wire].length / 2
    if half == 0:
        return np.asarray(_sampling(mesh, k, wire, np.array([at]))[0])
    edges = np.unique(mesh.cuts[wire].clip(at - half, at + half))
    nodes, weights = gauss_rule(4)
    steps = np.diff(edges)[:, None]
    shares = (steps * weights).ravel() / steps.sum()
    return np.asarray(shares @ _sampling(mesh, k, wire, (edges[:-1, None] + steps * nodes).ravel()))


def current_along(mesh: WireMesh, k: complex, solution: Complexes, wire: int, fractions: Floats) -> Complexes:
    """The current in A at these fractions of a wire's length; `mesh.cuts[wire]` are its nodes."""
    return _sampling(mesh, k, wire, fractions) @ solution


def _sampling(mesh: WireMesh, k: complex, wire: int, fractions: Floats) -> Complexes:
    """(fractions, unknowns): the current of each basis at these places on a wire."""
    cuts = mesh.cuts[wire]
    local = (np.searchsorted(cuts, fractions, "right") - 1).clip(0, len(cuts) - 2)
    turn = k * mesh.wires[wire].length
    scale = np.sin(turn * (cuts[local + 1] - cuts[local]))
    end = 2 * (mesh.segments_of(wire).start + local)
    rows = np.arange(len(fractions))
    shapes = np.zeros((mesh.bases.shape[0], len(fractions)), complex)
    shapes[end, rows] = np.sin(turn * (cuts[local + 1] - fractions)) / scale
    shapes[end + 1, rows] = np.sin(turn * (fractions - cuts[local])) / scale
    return np.asarray((mesh.bases.T @ shapes).T)
