"""Where the marker starts, and the values at it in words."""

from typing import TYPE_CHECKING

from rfdesigner.core.network import parameter_name
from rfdesigner.core.units import format_impedance

if TYPE_CHECKING:
    from rfdesigner.solvers.planar.result import PatchResult

_HIGHEST_VSWR = 1000
_SHALLOW_DIP_DB = -1.0


def default_marker(result: "PatchResult") -> float:
    """The dip of |S11|. For an antenna that is far from matched, its strongest resonance tells more."""
    if result.dip.s11_db > _SHALLOW_DIP_DB and result.resonances:
        return max(result.resonances, key=lambda resonance: resonance.r_ohm).f_hz
    return result.dip.f_hz


def marker_rows(result: "PatchResult", frequency: float, port: int) -> list[tuple[str, str]]:
    at = result.network_at([frequency])
    reflection = abs(at.s[0, port, port])
    vswr = (1 + reflection) / max(1 - reflection, 1 / _HIGHEST_VSWR**2)
    return [
        ("Zin", format_impedance(at.input_impedance(port)[0]).replace("ohm", "Ω")),
        (f"|{parameter_name('S', port, port, at.ports)}|", f"{at.s_db[0, port, port]:.1f} dB"),
        ("VSWR", f"{vswr:.2f}" if vswr < _HIGHEST_VSWR else f"over {_HIGHEST_VSWR}"),
    ]


def marker_text(result: "PatchResult", frequency: float, port: int) -> str:
    return ", ".join(f"{name} {value}" for name, value in marker_rows(result, frequency, port))
