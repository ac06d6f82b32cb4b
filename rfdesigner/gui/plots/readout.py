"""Where the marker starts, and the values at it in words."""

from rfdesigner.core.network import parameter_name
from rfdesigner.core.resonances import MatchedBand, vswr
from rfdesigner.core.units import format_frequency, format_impedance, format_part, part_with
from rfdesigner.solvers.fullwave import FullWaveResult

_HIGHEST_VSWR = 1000
_SHALLOW_DIP_DB = -1.0


def default_marker(result: FullWaveResult) -> float:
    """Return the frequency of the dip of |S11|, or of the strongest resonance if the antenna is far from matched."""
    if result.dip.s11_db > _SHALLOW_DIP_DB and result.resonances:
        return max(result.resonances, key=lambda resonance: resonance.r_ohm).f_hz
    return result.dip.f_hz


def format_vswr(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio < _HIGHEST_VSWR else f"over {_HIGHEST_VSWR}"


def format_ohms(z: complex) -> str:
    """Format an impedance, with more decimals for a small value, such as a mutual impedance."""
    decimals = 1 if abs(z) >= 10 else 2 if abs(z) >= 1 else 3
    return f"{z.real:z.{decimals}f} {'-' if z.imag < 0 else '+'} j{abs(z.imag):.{decimals}f} Ω".replace("-", "−")


def equivalent_part(reactance: float, frequency: float) -> str:
    """Name the inductor or capacitor that has this reactance. There is none at resonance."""
    if not 0.005 < abs(reactance) < 1e9 or frequency <= 0:
        return "–"
    return format_part(*part_with(reactance, frequency))


def band_width(band: MatchedBand) -> str:
    return f"{'over ' if band.cut_off else ''}{format_frequency(band.bandwidth_hz, 4)} wide ({band.fraction:.2%})"


def marker_text(result: FullWaveResult, frequency: float, port: int) -> str:
    at = result.network_at([frequency])
    impedance = format_impedance(at.input_impedance(port)[0]).replace("ohm", "Ω")
    level = f"|{parameter_name('S', port, port, at.ports)}| {at.s_db[0, port, port]:.1f} dB"
    return f"Zin {impedance}, {level}, VSWR {format_vswr(float(vswr(at.s[0, port, port])))}"
