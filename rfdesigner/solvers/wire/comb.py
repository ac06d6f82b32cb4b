"""The wires that stand for a patch, and how far that model can be trusted.

A probe-fed rectangle as a comb of wires over the ground, in the medium that stands for its slab.

A bar along the edge nearest the probe carries 2 KSG + 3 teeth, open at their far ends. The probe meets the middle one.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from rfdesigner.board.conductors import Contact
from rfdesigner.board.layout import build_layout
from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import InputError
from rfdesigner.core.notes import Note
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0, format_frequency, format_length, format_point
from rfdesigner.solvers.fullwave import WireSettings
from rfdesigner.solvers.wire.geometry import JOINED, Wire
from rfdesigner.solvers.wire.mesh import MAX_SEGMENTS, WireMesh, mesh_wires

PROBE, FIRST_TOOTH = 0, 2  # places among the wires; the bar lies between

_SEGMENTS_ALONG = 11
_SEGMENTS_PER_WAVELENGTH = 8
_OFF_AXIS = 0.005  # of the width

ERROR_IN_RANGE = 0.08
"""The four patches that the model was fitted to resonate within this of their measurements."""

_ULTRA_THIN = 0.05
# What those four span, with a little to spare. Thickness is in wavelengths in the slab.
_THICKNESS = (0.07, 0.155)
_ASPECT = (1.35, 1.7)
_EPS_R = (2.0, 2.7)
_MAX_INSET = 0.1


@dataclass(frozen=True, eq=False)
class Comb:
    """The wires, placed where the drawing is. `length` runs along the teeth, and the probe is `inset` from the bar."""

    width: float
    length: float
    inset: float
    ksg: int
    radius: float
    eps_eff: float
    mesh: WireMesh

    def wavenumber(self, frequency: float) -> float:
        return 2 * math.pi * frequency * math.sqrt(self.eps_eff) / C0


def build_comb(problem: PatchProblem, settings: WireSettings) -> Comb:
    origin, across, along, inset = _fed_rectangle(problem)
    width, length = math.hypot(*across), math.hypot(*along)
    slab = problem.stack.as_substrate()
    eps_r, h = slab.eps_r, slab.h
    eps_eff = (eps_r + 1) / 2 + (eps_r - 1) / 2 / math.sqrt(1 + 10 * h / width)
    resolved = C0 / (problem.sweep.stop * math.sqrt(eps_eff)) / _SEGMENTS_PER_WAVELENGTH
    longest = min(length / _SEGMENTS_ALONG, resolved)
    teeth = 2 * settings.ksg + 3
    if (teeth * math.ceil(length / longest) + (width + h) / longest + teeth) > MAX_SEGMENTS:
        raise InputError(
            f"up to {format_frequency(problem.sweep.stop)} the thin-wire model of this patch needs more than "
            f"{MAX_SEGMENTS} segments: lower the sweep's stop, or KSG"
        )
    radius = _radius(settings.radius, width, h, longest, width / (teeth - 1))
    inset = inset if inset > 2 * JOINED * radius else 0.0

    def point(sideways: float, forwards: float, z: float = h) -> tuple[float, float, float]:
        x, y = origin + sideways * across + forwards * along
        return float(x), float(y), z

    on_probe = max(min(3, int(h / (1.5 * radius))), math.ceil(h / resolved))
    wires = [
        Wire(point(0, inset / length, 0.0), point(0, inset / length), radius, segments=on_probe),
        Wire(point(-0.5, 0), point(0.5, 0), radius),
        *(Wire(point(place, 0), point(place, 1), radius) for place in np.linspace(-0.5, 0.5, teeth)),
    ]
    mesh = mesh_wires(wires, longest, ground=True, fine_tips=False)
    return Comb(width, length, inset, settings.ksg, radius, eps_eff, mesh)


def _radius(asked: float | None, width: float, h: float, segment: float, pitch: float) -> float:
    if asked is None:
        return min(width / 60, h / 2, segment / 2, pitch / 4)
    most, reason = min(
        (segment / 2, f"too thick for the wires' segments, which are {format_length(segment)} long"),
        (h / 1.5, f"too thick for the probe's segment, which is {format_length(h)} long"),
        (pitch / 2.2, f"too thick for wires {format_length(pitch)} apart, which would all but touch"),
    )
    if asked > most:
        cause = f"{format_length(asked)} is {reason}; use less than {format_length(most)}"
        raise InputError(cause, ("wire", "radius"))
    return asked


def _fed_rectangle(problem: PatchProblem) -> tuple[Floats, Floats, Floats, float]:
    """Return the middle of the edge nearest the probe, that edge and the other as vectors, and the probe's way in."""
    if len(problem.ports) > 1:
        raise _refusal(f"has one probe, and this drawing has {len(problem.ports)} ports")
    if (probe := problem.ports[0]).contact is not Contact.POINT:
        raise _refusal("is fed by a probe (a coax or gap port), and this drawing has a line or series port")
    if problem.shorts:
        raise _refusal("has no vias or walls, and this drawing has")
    corners = _corners(build_layout(problem).metal)
    centre, sides = corners.mean(axis=0), (corners[1] - corners[0], corners[2] - corners[1])
    offset = np.array(probe.middle) - centre
    # A probe at the very centre is on both axes, and the shorter is taken.
    across, along = min((sides, sides[::-1]), key=lambda s: (round(abs(offset @ s[0]) / (s[0] @ s[0]), 9), s[1] @ s[1]))
    sideways, forwards = offset @ across / (across @ across), offset @ along / (along @ along)
    if abs(sideways) > _OFF_AXIS:
        nearest = format_point(*(centre + forwards * along))
        raise InputError(
            f"the thin-wire model needs the probe on a centre line of the rectangle, as at {nearest}",
            ("ports", 0, "at"),
        )
    along = -along if forwards > 0 else along
    return centre - along / 2, across, along, max(0.5 - abs(forwards), 0) * math.hypot(*along)


def _corners(metal: shapely.Geometry) -> Floats:
    box = shapely.oriented_envelope(metal)
    if (pieces := shapely.get_num_geometries(metal)) > 1:
        raise _refusal(f"is of one rectangle, and this drawing has {pieces} separate pieces of metal")
    if shapely.get_num_interior_rings(shapely.get_parts(metal)[0]):
        raise _refusal("is of a plain rectangle, and this metal has a hole or slot in it")
    if metal.area < (1 - 1e-4) * box.area:
        raise _refusal("is of a plain rectangle, and this metal has another outline")
    return np.asarray(shapely.get_coordinates(box)[:4])


def _refusal(reason: str) -> InputError:
    return InputError(f"the thin-wire model {reason}; use the planar method")


@dataclass(frozen=True)
class SlabRegime:
    """A `thin` slab guides TM0 alone. An `ultra_thin` one is at most 0.05 wavelengths thick."""

    f_hz: float
    surface_waves: int
    thin: bool
    ultra_thin: bool


def slab_regime(substrate: Substrate, frequency: float) -> SlabRegime:
    waves = substrate.surface_waves(frequency)
    return SlabRegime(frequency, waves, waves <= 1, substrate.h <= _ULTRA_THIN * substrate.wavelength(frequency))


def range_warnings(comb: Comb, substrate: Substrate, resonance: float) -> tuple[Note, ...]:
    thickness = substrate.h / substrate.wavelength(resonance)
    warnings = []
    if thickness < _THICKNESS[0]:
        text = (
            f"the slab is {thickness:.2g} wavelengths thick, and the thin-wire model is meant for {_THICKNESS[0]} to "
            f"{_THICKNESS[1]}: on an ordinary thin board it resonates about 13 % low, so trust the planar method"
        )
        warnings.append(Note("wire-thin-slab", text))
    checks = (
        ("a slab {:.2g} wavelengths thick", max(thickness, _THICKNESS[0]), _THICKNESS),
        ("a width of {:.3g} lengths", comb.width / comb.length, _ASPECT),
        ("eps_r {:.3g}", substrate.eps_r, _EPS_R),
        ("a probe {:.2g} lengths in from the edge", comb.inset / comb.length, (0, _MAX_INSET)),
        ("KSG {}", comb.ksg, (1, 3)),
        ("a radius of {:.2g} widths", comb.radius / comb.width, (0.008, 0.026)),
    )
    outside = [
        f"{text.format(value)} ({low:g} to {high:g})" for text, value, (low, high) in checks if not low <= value <= high
    ]
    if outside:
        text = f"outside the range that the thin-wire model was fitted in: {', '.join(outside)}"
        warnings.append(Note("wire-out-of-range", text))
    return tuple(warnings)
