"""Results in words, the same for the command and the window."""

import math
from typing import TYPE_CHECKING

from rfdesigner import __version__
from rfdesigner.core.units import GHZ, format_frequency, format_impedance, format_length

if TYPE_CHECKING:
    from rfdesigner.solvers.dipoles.result import DipoleResult
    from rfdesigner.solvers.dipoles.solve import DipoleStudy

STUDY_FIGURES = {
    "layout": "Top view",
    "currents": "Currents along the dipoles",
    "spacing": "Z12 against spacing",
    "scan": "Active impedance against scan angle",
}
_MAX_LISTED = 4


def sweep_figures(result: "DipoleResult") -> list[tuple[str, str]]:
    """Of port 1."""
    series = [each for each in result.resonances if each.kind == "series"]
    others = [f"{each.f_hz / GHZ:.4g}" for each in result.resonances if each not in series[:1]]
    bands = [f"{band.start_hz / GHZ:.4g} to {band.stop_hz / GHZ:.4g}" for band in result.matched_bands]
    first = f"{format_frequency(series[0].f_hz)}, {series[0].r_ohm:.4g} ohm" if series else "none in the sweep"
    if result.problem.sweep.points == 1:
        return [("Z11", format_impedance(result.network.z[0, 0, 0])), ("|S11|", f"{result.dip.s11_db:.1f} dB")]
    return [
        ("Resonance", first),
        *([("Also X = 0 at", f"{_listed(others)} GHz")] if others else []),
        ("Lowest |S11|", f"{result.dip.s11_db:.1f} dB at {format_frequency(result.dip.f_hz)}"),
        ("-10 dB band", f"{_listed(bands)} GHz" if bands else "none"),
        ("Basis error", f"about {max(result.resonance_error, 0.001):.1%} in frequency"),
    ]


def study_figures(study: "DipoleStudy") -> list[tuple[str, str]]:
    resonant, waves = study.resonant, study.problem.substrate.surface_waves(study.frequency)
    length = f"{format_length(resonant.length)}, {resonant.r_ohm:.4g} ohm" if resonant else "none at this width"
    blind = [f"{math.degrees(each.theta):.1f} deg ({each.plane})" for each in study.blind]
    return [
        ("Studied at", format_frequency(study.frequency)),
        ("Resonant length", length),
        ("Surface waves", str(waves)),
        *([("Blind angles", _listed(blind))] if blind else []),
    ]


def effort(result: "DipoleResult") -> str:
    points = result.problem.sweep.points
    frequencies = "1 frequency" if points == 1 else f"{points} frequencies"
    return f"{result.unknowns} unknowns and {frequencies} in {result.solve_s:.2f} s"


def provenance(result: "DipoleResult") -> list[str]:
    """Comments that say where exported data came from, and what to beware of."""
    problem, slab = result.problem, result.problem.substrate
    return [
        f"rfdesigner {__version__}, printed dipoles by the spectral-domain method of moments",
        f"Slab on an infinite ground: eps_r {slab.eps_r:g}, tan d {slab.tan_d:g}, h {format_length(slab.h)}",
        f"The ports are dipoles {', '.join(str(index + 1) for index in problem.fed)}",
        *(f"Warning: {warning}" for warning in result.warnings),
    ]


def _listed(texts: list[str]) -> str:
    return ", ".join(texts[:_MAX_LISTED] + ["..."] * (len(texts) > _MAX_LISTED))
