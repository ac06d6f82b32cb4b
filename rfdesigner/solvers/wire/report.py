"""A thin-wire result in words, the same for the command and the window."""

from typing import TYPE_CHECKING

from rfdesigner import __version__
from rfdesigner.core.units import format_frequency, format_impedance, format_length

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import WireModelResult
    from rfdesigner.solvers.wire.comb import SlabRegime

CURVE_NAME = "Thin-wire model"


def key_figures(result: "WireModelResult") -> list[tuple[str, str]]:
    peak, comb, error = result.patch_resonance, result.comb, result.resonance_error
    resonance = peak and f"{format_frequency(peak.f_hz, 4)}, {format_impedance(complex(peak.r_ohm, peak.x_ohm))}"
    return [
        ("Resonance", resonance or "none in the sweep that is the patch's"),
        ("Lowest |S11|", f"{result.dip.s11_db:.1f} dB at {format_frequency(result.dip.f_hz, 4)}"),
        ("Wires", f"{2 * comb.ksg + 3} of radius {comb.radius * 1e3:.3g} mm, in eps_eff {comb.eps_eff:.4g}"),
        ("Slab", _slab_text(result.slab)),
        (
            "Accuracy",
            f"frequency to {error:.0%}; resistance only a rough guide" if error else "unknown, outside its range",
        ),
    ]


def _slab_text(slab: "SlabRegime") -> str:
    waves = f"{slab.surface_waves} surface wave{'' if slab.surface_waves == 1 else 's'}"
    kind = "ultra-thin" if slab.ultra_thin else "thin, but not ultra-thin" if slab.thin else "not thin"
    return f"{waves} at {format_frequency(slab.f_hz, 3)}; {kind}"


def provenance(result: "WireModelResult") -> list[str]:
    """Comments that say where exported data came from, and what to beware of."""
    slab, comb = result.problem.stack.as_substrate(), result.comb
    return [
        f"rfdesigner {__version__}, thin-wire model, KSG {comb.ksg}, radius {format_length(comb.radius)}",
        f"Infinite ground, no loss, no surface waves: eps_r {slab.eps_r:g}, h {format_length(slab.h)}",
        *(f"Warning: {warning}" for warning in result.warnings),
    ]
