"""A result in words, the same for the command and the window."""

from typing import TYPE_CHECKING

from rfdesigner import __version__
from rfdesigner.core.units import GHZ, format_frequency, format_impedance

if TYPE_CHECKING:
    from rfdesigner.core.features import MatchedBand
    from rfdesigner.solvers.fullwave import FullWaveResult

_MOST_IN_A_ROW = 10


def key_figures(result: "FullWaveResult", most_of_a_kind: int = 1000) -> list[tuple[str, str]]:
    """Rows of a label and its value. Resonances and bands past `most_of_a_kind` share a row."""

    def rows(label: str, values: list[str], frequencies: list[float], empty: str) -> list[tuple[str, str]]:
        if len(values) <= most_of_a_kind:
            return [(label, value) for value in values or [empty]]
        listed = ", ".join(f"{frequency / GHZ:.4g}" for frequency in frequencies[:_MOST_IN_A_ROW])
        more = len(values) - _MOST_IN_A_ROW
        return [(f"{label}s", f"at {listed} GHz" + (f" and {more} more" if more > 0 else ""))]

    peaks, bands = result.resonances, result.matched_bands
    peak_texts = [f"{format_frequency(p.f_hz)}, {format_impedance(complex(p.r_ohm, p.x_ohm))}" for p in peaks]
    return [
        *rows("Resonance", peak_texts, [peak.f_hz for peak in peaks], "none in the sweep"),
        ("Lowest |S11|", f"{result.dip.s11_db:.1f} dB at {format_frequency(result.dip.f_hz)}"),
        *rows("-10 dB band", [*map(_band_text, bands)], [(band.start_hz + band.stop_hz) / 2 for band in bands], "none"),
        ("Accuracy", f"{result.problem.accuracy}: frequencies to {result.resonance_error:.1%}"),
    ]


def _band_text(band: "MatchedBand") -> str:
    width = f"{'over ' if band.cut_off else ''}{format_frequency(band.bandwidth_hz, 3)} ({band.fraction:.1%})"
    return f"{width}, {band.start_hz / GHZ:.4g} to {band.stop_hz / GHZ:.4g} GHz"


def effort(result: "FullWaveResult") -> str:
    seconds = f"{result.solve_s * 1e3:.0f} ms" if result.solve_s < 1 else f"{result.solve_s:.1f} s"
    return f"{result.unknowns} unknowns and {result.problem.sweep.points} frequencies in {seconds}"


def provenance(result: "FullWaveResult") -> list[str]:
    """Comments that say where exported data came from, and what to beware of."""
    return [
        f"rfdesigner {__version__}, planar method of moments, {result.problem.accuracy} accuracy",
        f"Infinite ground and slab: {result.problem.stack.description}",
        *(f"Warning: {warning}" for warning in result.warnings),
    ]
