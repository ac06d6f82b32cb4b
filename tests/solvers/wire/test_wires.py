"""The general solver. Lengths are in wavelengths."""

import math

import numpy as np
import pytest
from scipy import sparse

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import ETA0
from rfdesigner.solvers.numerics.quadrature import gauss_rule
from rfdesigner.solvers.wire.geometry import Wire
from rfdesigner.solvers.wire.matrix import WireMatrix
from rfdesigner.solvers.wire.mesh import MIRROR, current_along, gap_feed, mesh_wires, near_fields
from tests import nec

K = 2 * math.pi
ONE_METRE = "FR 0 1 0 0 299.792458 0"
needs_nec = pytest.mark.skipif(nec.MISSING, reason="nec2c is not installed")


def field_test(mesh, k, order=3):
    """Points on the axes (n, 3), tangents (n, 3) and weights (unknowns, n): v = weights @ (E(points) . tangents).

    Over a ground, E must include the reflected field.
    """
    nodes, weights = gauss_rule(order)
    blocks = mesh.shapes(k, nodes)[0] * weights * mesh.lengths[:, None, None]
    count = len(blocks)
    per_end = sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1)), shape=(2 * count, order * count))
    points = mesh.points(nodes).reshape(-1, 3)
    return points, np.repeat(mesh.tangents, order, axis=0), sparse.csr_array(mesh.bases.T @ per_end)


def far_fields(mesh, k, directions, eta=ETA0):
    """(directions, 3, unknowns): F of each basis along unit vectors, where E = F exp(-jkr)/r."""
    points, tangents, weights = field_test(mesh, k, order=4)

    def moments(mirror):
        phase = np.exp(1j * k * (points * mirror) @ directions.T)
        return np.stack([(weights @ (along[:, None] * phase)).T for along in (tangents * mirror).T], axis=1)

    total = moments(np.ones(3)) - moments(MIRROR) if mesh.ground else moments(np.ones(3))
    across = total - directions[..., None] * np.einsum("di,din->dn", directions, total)[:, None]
    return -1j * k * eta / (4 * math.pi) * across


def fed(mesh, wire=0, at=0.5, width=0.0, k=K, eta=ETA0):
    feed = gap_feed(mesh, k, wire, at, width)
    currents = np.linalg.solve(WireMatrix(mesh, abs(k)).at(k, eta), feed)
    return 1 / (feed @ currents), currents


def upright(length, radius, gap=0.0):
    return Wire((0, 0, -length / 2), (0, 0, length / 2), radius, (0.5 - gap / 2, 0.5, 0.5 + gap / 2))


def backscatter(mesh):
    points, tangents, weights = field_test(mesh, K)
    lit = weights @ (np.exp(1j * K * points[:, 0]) * tangents[:, 2])
    currents = np.linalg.solve(WireMatrix(mesh, K).at(K), lit)
    return 4 * math.pi * np.sum(np.abs(far_fields(mesh, K, np.array([[1.0, 0, 0]])) @ currents) ** 2)


@pytest.mark.parametrize("kernel", ["tube", "reduced"])
def test_one_basis_gives_the_induced_emf_impedance_of_a_monopole(kernel):
    mesh = mesh_wires([Wire((0, 0, 0), (0, 0, 0.25), 1e-5, segments=1)], 1, ground=True)
    assert WireMatrix(mesh, K, kernel).at(K)[0, 0] == pytest.approx(36.54 + 21.26j, abs=0.02)


@needs_nec
@pytest.mark.parametrize(
    ("length", "radius", "segments"),
    [(0.45, 0.001, 37), (0.475, 0.001, 39), (0.5, 0.001, 41), (1.45, 0.001, 117), (0.45, 0.02, 13), (1.45, 0.02, 43)],
)
def test_a_lone_wire_lit_and_fed_against_nec(length, radius, segments):
    wire = upright(length, radius, 1 / segments)
    mesh, cards = mesh_wires([wire], 0.05), [nec.wire_card(1, segments, wire.start, wire.end, radius), "GE 0", "EK"]
    current = nec.feed_currents(nec.run([*cards, ONE_METRE, f"EX 0 1 {segments // 2 + 1} 0 1 0", "XQ"]))[0, 0]
    assert fed(mesh, width=length / segments)[0] == pytest.approx(1 / current, rel=0.01 if radius < 0.01 else 0.035)
    lit = nec.run([*cards, ONE_METRE, "EX 1 1 1 0 90 0 0", "RP 0 1 1 1000 90 0 0 0"])
    assert backscatter(mesh) == pytest.approx(nec.cross_section(lit), rel=0.01 if radius < 0.01 else 0.02)


@needs_nec
def test_a_monopole_and_a_tilted_neighbour_over_the_ground_against_nec():
    post, other = Wire((0, 0, 0), (0, 0, 0.24), 5e-4, (1 / 19,)), Wire((0.1, 0.1, 0.1), (0.3, 0.2, 0.5), 1e-3)
    cards = [nec.wire_card(1, 19, post.start, post.end, 5e-4), nec.wire_card(2, 41, other.start, other.end, 1e-3)]
    current = nec.feed_currents(nec.run([*cards, "GE 1", "GN 1", ONE_METRE, "EX 0 1 1 0 1 0", "XQ"]))[0, 0]
    mesh = mesh_wires([post, other], 0.03, ground=True)
    assert fed(mesh, 0, 1 / 38, 0.24 / 19)[0] == pytest.approx(1 / current, rel=0.02)


@needs_nec
def test_at_a_junction_nec_converges_slowly_towards_our_answer():
    post, left, right = Wire((0, 0, 0), (0, 0, 0.12), 5e-4, (1 / 9,)), (-0.08, 0, 0.12), (0.12, 0, 0.12)
    meshes = (mesh_wires([post, Wire(left, right, 5e-4)], size, ground=True) for size in (0.02, 0.005))
    coarse, fine = (fed(mesh, 0, 1 / 18, 0.12 / 9)[0] for mesh in meshes)
    assert coarse == pytest.approx(fine, abs=0.4)
    apart = []
    for n in (1, 3, 7):
        arms = [(9 * n, post.start), (6 * n, left), (9 * n, right)]
        cards = [nec.wire_card(tag, count, tip, post.end, 5e-4) for tag, (count, tip) in enumerate(arms, 1)]
        feeds = [f"EX 0 1 {segment + 1} 0 1 0" for segment in range(n)]
        apart.append(
            abs(n / nec.feed_currents(nec.run([*cards, "GE 1", "GN 1", ONE_METRE, *feeds, "XQ"]), n).mean() - fine)
        )
    assert apart[0] > apart[1] > apart[2]
    assert apart[2] < 4


def test_a_thick_wire_converges_with_segments_far_shorter_than_its_radius():
    coarse, fine = (fed(mesh_wires([upright(0.45, 0.02, 0.1)], size), width=0.045)[0] for size in (0.01, 0.004))
    assert fine == pytest.approx(coarse, rel=0.003)


def test_the_power_fed_is_the_power_radiated():
    mesh = mesh_wires(
        [Wire((0, 0, 0), (0.1, 0, 0.25), 0.02), Wire((0.3, 0.1, 0.1), (0.2, 0.4, 0.3), 0.002)], 0.05, ground=True
    )
    impedance, currents = fed(mesh, 0, 0.1, 0.03)
    (up, weights), turn = gauss_rule(16), np.linspace(0, 2 * math.pi, 32, endpoint=False)[:, None]
    out = np.sqrt(1 - up**2)
    directions = np.stack(np.broadcast_arrays(out * np.cos(turn), out * np.sin(turn), up), axis=-1).reshape(-1, 3)
    density = np.sum(np.abs(far_fields(mesh, K, directions) @ currents) ** 2, axis=1).reshape(32, -1) / ETA0
    assert 2 * math.pi * density.mean(axis=0) @ weights == pytest.approx((1 / impedance).real, rel=1e-5)


def test_near_fields_are_those_of_summed_dipoles_in_a_lossy_medium():
    k, eta = K * (1.5 - 0.2j), 240 + 30j
    mesh = mesh_wires([Wire((0, 0, 0), (0.2, 0, 0), 1e-3), Wire((0.1, 0, 0), (0.1, 0.1, 0.2), 2e-3)], 0.04)
    currents = fed(mesh, 1, k=k, eta=eta)[1]
    seen_from = np.array([[0.05, 0.03, -0.02], [0.3, 0, 0], [-1, 2, 0.5]])  # the second is in line with a wire
    points, tangents, weights = field_test(mesh, k, order=16)
    moments = (weights.T @ currents)[:, None] * tangents
    away = seen_from[:, None] - points
    distance = np.linalg.norm(away, axis=2, keepdims=True)
    unit, q, green = away / distance, 1 / (1j * k * distance), np.exp(-1j * k * distance) / (4 * math.pi * distance)
    radial = (moments * unit).sum(axis=2, keepdims=True) * unit
    electric = -1j * k * eta * green * ((1 + q + q**2) * moments - (1 + 3 * q + 3 * q**2) * radial)
    magnetic = 1j * k * (1 + q) * green * np.cross(moments, unit)
    for ours, summed in zip(near_fields(mesh, k, seen_from, eta, currents), (electric, magnetic), strict=True):
        np.testing.assert_allclose(ours, summed.sum(axis=1), rtol=1e-6, atol=1e-12)


def test_fields_meet_the_ground_as_they_should():
    mesh = mesh_wires([Wire((0, 0, 0), (0.1, 0.1, 0.2), 1e-3)], 0.05, ground=True)
    electric, magnetic = near_fields(mesh, K, np.array([[0.2, -0.1, 0.0]]))
    assert np.abs(electric[0, :2]).max() < 1e-12 * np.abs(electric[0, 2]).max()
    assert np.abs(magnetic[0, 2]).max() < 1e-12 * np.abs(magnetic[0, :2]).max()


def test_a_medium_scales_frequency_and_impedance():
    in_air = fed(mesh_wires([upright(0.48, 0.002)], 0.04))[0]
    assert fed(mesh_wires([upright(0.24, 0.001)], 0.02), k=2 * K, eta=ETA0 / 2)[0] == pytest.approx(in_air / 2)


def test_a_wire_given_in_two_pieces_is_the_same_wire():
    whole = mesh_wires([upright(0.5, 0.001)], 0.05)
    halves = mesh_wires([Wire((0, 0, z), (0, 0, 0), 0.001) for z in (-0.25, 0.25)], 0.05)
    (first, along_whole), (second, along_halves) = fed(whole), fed(halves, 0, 1.0)
    assert second == pytest.approx(first, rel=1e-6)
    assert current_along(halves, K, along_halves, 1, np.array([0, 0.4])) == pytest.approx(
        -current_along(whole, K, along_whole, 0, np.array([1, 0.8])), rel=1e-5
    )


@pytest.mark.parametrize(
    ("second", "ground", "words"),
    [
        (Wire((0.015, 0, 0.2), (0.015, 0, 0.9), 0.01), False, "wire 2: .*wire 1"),
        (Wire((0, 0, 0.3), (0, 0, 0.9), 0.01), False, "wire 2: runs along inside wire 1"),
        (Wire((-1, 0.015, 0.3), (1, 0.015, 0.3), 0.01), False, "axes miss by 15 mm"),
        (Wire((1, 0, -0.1), (1, 0, 0.9), 0.01), True, "wire 2: must end on the ground"),
        (Wire((1, 0, 0), (1, 0, 900), 0.01), False, "the limit is 1200"),
    ],
)
def test_wires_that_cannot_be_solved_are_refused(second, ground, words):
    with pytest.raises(InputError, match=words):
        mesh_wires([Wire((0, 0, 0), (0, 0, 0.5), 0.01), second], 0.05, ground=ground)
