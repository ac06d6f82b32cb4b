"""A result in words, the same for the command and the window."""

from typing import TYPE_CHECKING

from rfdesigner import __version__
from rfdesigner.core.units import format_frequency, format_impedance, format_length

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.result import PatchResult


def key_figures(result: "PatchResult") -> list[tuple[str, str]]:
    """Rows of a label and its value."""
    rows = [
        ("Resonance", f"{format_frequency(peak.f_hz)}, {format_impedance(complex(peak.r_ohm, peak.x_ohm))}")
        for peak in result.resonances
    ] or [("Resonance", "none in the sweep")]
    rows.append(("Lowest |S11|", f"{result.dip.s11_db:.1f} dB at {format_frequency(result.dip.f_hz)}"))
    for band in result.matched_bands:
        width = f"{'over ' if band.cut_off else ''}{format_frequency(band.bandwidth_hz, 3)} ({band.fraction:.2%})"
        rows.append(("-10 dB band", f"{width}, {format_frequency(band.start_hz)} to {format_frequency(band.stop_hz)}"))
    if not result.matched_bands:
        rows.append(("-10 dB band", "none"))
    rows.append(("Accuracy", f"{result.problem.accuracy}: expect resonances within {result.resonance_error:.1%}"))
    return rows


def effort(result: "PatchResult") -> str:
    seconds = f"{result.solve_s * 1e3:.0f} ms" if result.solve_s < 1 else f"{result.solve_s:.1f} s"
    return f"{result.unknowns} unknowns and {result.problem.sweep.points} frequencies in {seconds}"


def provenance(result: "PatchResult") -> list[str]:
    """Comments that say where exported data came from, and what to beware of."""
    substrate = result.problem.substrate
    return [
        f"rfdesigner {__version__}, planar method of moments, {result.problem.accuracy} accuracy",
        f"Infinite ground and slab: eps_r {substrate.eps_r:g}, tan d {substrate.tan_d:g}, h {format_length(substrate.h)}",
        *(f"Warning: {warning}" for warning in result.warnings),
    ]
