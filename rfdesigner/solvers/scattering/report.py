"""A result in words and columns, for the command and the window alike."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.resonances import Resonance
from rfdesigner.core.units import C0, format_frequency, format_impedance, format_length
from rfdesigner.solvers.scattering.ellipsoid import distance_to_line
from rfdesigner.solvers.scattering.problem import ScatteringProblem, wavenumber
from rfdesigner.solvers.scattering.result import ScatteringResult, Swept

Rows = list[tuple[str, str]]

SECTIONS = ("backscatter", "scattering", "absorption", "extinction")


_THICKEST = 0.025  # a wire's radius, in wavelengths
_STUBBIEST = 10  # a wire's length, in radii
_CROWDED = 2  # the distance between two wires' axes, over the sum of their radii


def percent(share: float) -> str:
    value = 100 * share
    return f"{value:.0f} %" if abs(value) >= 9.95 else f"{value:.2g} %"


def decibels(ratio: Floats | float) -> Floats:
    """Of a power, an area or a gain. Zero is -300 dB."""
    return 10 * np.log10(np.maximum(ratio, 1e-30))


def section_figures(result: ScatteringResult) -> Rows:
    sections, square = result.cross_sections, (C0 / result.problem.frequency) ** 2

    def area(value: float) -> str:
        return f"{value:.4g} m², {value / square:.4g} λ²" if value else "0"

    rows = [(name.capitalize(), area(getattr(sections, name))) for name in SECTIONS]
    return [*rows, ("Radar echo", f"{decibels(sections.backscatter):.1f} dBsm")] if sections.backscatter else rows


def accuracy_figures(result: ScatteringResult) -> Rows:
    def judged(residual: float) -> str:
        return percent(residual) + (" (missed)" if residual > result.problem.residual else "")

    rows = []
    if result.body_residual is not None:
        rows.append(("Body residual", f"{judged(result.body_residual)}, {result.sources} sources"))
        rows.append(("Surfaces", f"Ke {result.ke:.2g}, Ki {result.ki:.3g}"))
    if result.wire_residual is not None:
        rows.append(("Wire residual", f"{judged(result.wire_residual)}, {result.segments} segments"))
    balance = result.cross_sections.energy_balance
    rows.append(("Energy balance", "too weak to tell" if balance is None else _within(balance)))
    if result.antenna and result.antenna.energy_balance is not None:
        rows.append(("Balance, fed", _within(result.antenna.energy_balance)))
    return rows


def antenna_figures(result: ScatteringResult, swept: Swept | None) -> Rows:
    antenna, bare = result.antenna, result.bare
    if antenna is None:
        return []
    rows = [("Impedance", _impedance(antenna.impedance))]
    if bare:
        rows.append(("Without body", _impedance(bare.impedance)))
    gain = f"{decibels(antenna.peak_gain):.1f} dBi, efficiency {100 * antenna.efficiency:.1f} %"
    rows.append(("Peak gain", gain))
    if swept:
        rows.append(("Resonance", _resonance(swept.resonance)))
    if swept and swept.resonance and swept.bare_resonance:
        shift = swept.resonance.f_hz - swept.bare_resonance.f_hz
        size = f"{'-' if shift < 0 else '+'}{format_frequency(abs(shift), 3)}"
        share = f"{100 * shift / swept.bare_resonance.f_hz:+.2f} %"
        rows.append(("Detuning", f"{size}, {share}"))
    elif swept and bare:
        rows.append(("Bare resonance", _resonance(swept.bare_resonance)))
    return rows


def thick_wires(problem: ScatteringProblem) -> Iterator[str]:
    """The current is taken to be even round a wire, which no residual tests."""
    k = wavenumber(max(problem.frequency, problem.sweep.stop if problem.sweep else 0))
    for number, wire in enumerate(problem.wires, 1):
        if k * wire.radius > 2 * np.pi * _THICKEST or wire.length < _STUBBIEST * wire.radius:
            yield f"wire {number} is too thick for a thin-wire model: expect errors of several per cent"
        elif problem.body and (gap := wire.clearance(problem.body)) < wire.radius:
            cause = f"wire {number} is {format_length(gap)} from the body, which is less than its radius"
            yield f"{cause}: its charge crowds to that side, so the body's effect is understated"


def crowded_wires(problem: ScatteringProblem) -> Iterator[str]:
    """Wires that run side by side. Those that cross or meet are close only for a few radii."""
    for (first, one), (second, other) in combinations(enumerate(problem.wires, 1), 2):
        near = _CROWDED * (one.radius + other.radius)
        short, long = sorted((one, other), key=lambda wire: wire.length)
        distances = distance_to_line(short.points(np.linspace(0, 1, 51)), np.array(long.start), np.array(long.end))
        if np.mean(distances < near * (1 - 1e-9)) > max(0.2, 3 * near / short.length):
            cause = f"wires {first} and {second} run within {format_length(near)} of each other"
            yield f"{cause}, so their currents crowd to one side: expect errors of several per cent"
            return


def _impedance(ohms: complex) -> str:
    text = format_impedance(ohms)
    return text if ohms.real >= 10 else f"{ohms.real:.3g} {text.partition(' ')[2]}"


def _within(balance: float) -> str:
    return f"within {percent(math.ceil(abs(balance) * 1e5 + 1e-9) / 1e5)}"


def _resonance(resonance: Resonance | None) -> str:
    return f"{format_frequency(resonance.f_hz, 4)}, {resonance.r_ohm:.1f} ohm" if resonance else "none in the sweep"


def sweep_columns(swept: Swept) -> list[tuple[str, Floats]]:
    columns = [("frequency_hz", swept.frequencies)]
    columns += [(f"{name}_m2", getattr(swept, name)) for name in SECTIONS]
    for prefix, network in (("", swept.network), ("bare_", swept.bare)):
        if network:
            impedance = network.input_impedance()
            columns += [(f"{prefix}r_ohm", impedance.real), (f"{prefix}x_ohm", impedance.imag)]
    return columns


def bistatic_columns(result: ScatteringResult) -> list[tuple[str, Floats]]:
    planes = [(f"{name.lower().replace(' ', '_')}_m2", values) for name, values in result.bistatic.items()]
    return [("angle_deg", np.degrees(result.angles)), *planes]
