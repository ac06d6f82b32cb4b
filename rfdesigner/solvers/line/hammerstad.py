"""The default model of a microstrip line, after Hammerstad and Jensen, with dispersion.

- Static impedance and permittivity of a thick strip: Hammerstad and Jensen, IEEE MTT-S Digest, 1980.
- Dispersion of the permittivity: Kirschning and Jansen, Electronics Letters 18(6), 1982.
- Dispersion of the power-current impedance: Jansen and Kirschning, AEU 37, 1983.
- Open end: Kirschning, Jansen and Koster, Electronics Letters 17(3), 1981.
- Conductor loss: Wheeler's incremental-inductance rule, Proc. IRE 30, 1942.

Here u is width over height, and fn is frequency times height in GHz mm. Numbered terms are named as in the papers.
"""

import numpy as np

from rfdesigner.core.arrays import Floats
from rfdesigner.core.errors import Note
from rfdesigner.core.units import C0, ETA0
from rfdesigner.solvers.line.model import LineModel, LineWave, StripSection, Values, frequency_warning, range_warning

# The impedance formula has a pole at eps_eff = 1.02, so its effect is interpolated between air and this eps_r.
_LIGHTEST_FITTED = 1.5
_RECESSION = 1e-4  # of the smallest dimension


def wave(section: StripSection, frequency: Values) -> LineWave:
    u, static = _static(section)
    fn = frequency * section.h * 1e-6
    return LineWave(static.z0 * _impedance_rise(section, fn)[0], _dispersed(u, fn, section.eps_r, static.eps_eff))


def open_end(section: StripSection, frequency: Floats) -> Floats:
    u, _ = _static(section)
    eps = wave(section, frequency).eps_eff
    eps_r = section.eps_r
    x1 = 0.434907 * (eps**0.81 + 0.26) / (eps**0.81 - 0.189) * (u**0.8544 + 0.236) / (u**0.8544 + 0.87)
    x2 = 1 + u**0.371 / (2.358 * eps_r + 1)
    x3 = 1 + 0.5274 * np.arctan(0.084 * u ** (1.9413 / x2)) / eps**0.9236
    x4 = 1 + 0.0377 * np.arctan(0.067 * u**1.456) * (6 - 5 * np.exp(0.036 * (1 - eps_r)))
    x5 = 1 - 0.218 * np.exp(-7.5 * u)
    extension: Floats = section.h * x1 * x3 * x5 / x4
    return extension


def filling(section: StripSection, frequency: Floats) -> Floats:
    """Return the derivative of eps_eff by eps_r. The usual (eps_eff - 1) / (eps_r - 1) is too small with dispersion."""
    low, high = section.eps_r, section.eps_r * (1 + 1e-6)
    below, above = (wave(section._replace(eps_r=eps_r), frequency).eps_eff for eps_r in (low, high))
    return np.maximum(above - below, 0) / (high - low)


def conductor_loss(section: StripSection, frequency: Floats, surface_resistance: Floats, conductivity: float) -> Floats:
    """Return the attenuation in Np/m, from R = Rs / mu0 times the growth of the inductance as the metal recedes."""
    width, h, thickness, _ = section
    step = _RECESSION * min(float(width), h, thickness)

    def receded(depth: float) -> Floats:
        height = h + 2 * depth
        u = (width - 2 * depth) / height
        return _air_impedance(u + _widening(u, (thickness - 2 * depth) / height))

    skin = surface_resistance / ETA0 * (receded(step) - receded(-step)) / (2 * step)
    # The skin-effect value alone would fall below the strip's DC resistance at low frequencies.
    resistance = np.hypot(skin, 1 / (conductivity * width * thickness))
    return resistance / (2 * wave(section, frequency).z0)


def range_warnings(section: StripSection, highest: float) -> list[Note]:
    u, eps_r = section.width / section.h, section.eps_r
    static = "the Hammerstad-Jensen model"
    permittivity = "the dispersion model"
    impedance = "Z0's dispersion model"
    rise, limited = _impedance_rise(section, highest * section.h * 1e-6)
    warnings = [
        *(range_warning("w/h", u, 0.01, 100, static) or range_warning("w/h", u, 0.1, 100, permittivity)),
        *(range_warning("eps_r", eps_r, 1, 128, static) or range_warning("eps_r", eps_r, 1, 20, permittivity)),
        *frequency_warning(highest, 0.13 * C0 / section.h, permittivity),
    ]
    if abs(rise - 1) > 0.005:  # a correction that small cannot be far wrong
        warnings += range_warning("w/h", u, 0.1, 10, impedance) if 0.1 <= u <= 100 else []
        warnings += range_warning("eps_r", eps_r, 1, 18, impedance) if eps_r <= 20 else []
        warnings += frequency_warning(highest, 0.1 * C0 / section.h, impedance)
    if limited:
        text = f"{impedance} breaks down on this narrow line at the highest frequency, so Z0 is a guess there"
        warnings.append(Note("line-impedance-guess", text))
    return warnings


def _air_impedance(u: Values) -> Floats:
    shape = 6 + (2 * np.pi - 6) * np.exp(-((30.666 / u) ** 0.7528))
    return ETA0 / (2 * np.pi) * np.log(shape / u + np.sqrt(1 + (2 / u) ** 2))


def _widening(u: Values, thickness: float) -> Values:
    """Return what the foil's thickness adds to u in air. The thickness too is relative to the height."""
    if thickness == 0:
        return 0.0
    widening: Values = thickness / np.pi * np.log1p(4 * np.e / thickness * np.tanh(np.sqrt(6.517 * u)) ** 2)
    return widening


def _static(section: StripSection) -> tuple[Floats, LineWave]:
    """Return the u of the equivalent thin strip, and the wave at zero frequency."""
    bare, eps_r = section.width / section.h, section.eps_r
    widening = _widening(bare, section.thickness / section.h)
    u = bare + widening * (1 + 1 / np.cosh(np.sqrt(eps_r - 1))) / 2
    a = 1 + np.log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49 + np.log1p((u / 18.1) ** 3) / 18.7
    b = 0.564 * ((eps_r - 0.9) / (eps_r + 3)) ** 0.053
    thin = (eps_r + 1) / 2 + (eps_r - 1) / 2 * (1 + 10 / u) ** (-a * b)
    in_air = _air_impedance(u)
    eps_eff = np.maximum(thin * (_air_impedance(bare + widening) / in_air) ** 2, 1.0)
    return u, LineWave(in_air / np.sqrt(thin), eps_eff)


def _dispersed(u: Floats, fn: Values, eps_r: Values, static: Floats) -> Floats:
    p1 = 0.27488 + (0.6315 + 0.525 / (1 + 0.0157 * fn) ** 20) * u - 0.065683 * np.exp(-8.7513 * u)
    p2 = 0.33622 * (1 - np.exp(-0.03442 * eps_r))
    p3 = 0.0363 * np.exp(-4.6 * u) * (1 - np.exp(-((fn / 38.7) ** 4.97)))
    p4 = 1 + 2.751 * (1 - np.exp(-((eps_r / 15.916) ** 8)))
    eps_eff: Floats = eps_r - (eps_r - static) / (1 + p1 * p2 * ((0.1844 + p3 * p4) * fn) ** 1.5763)
    return eps_eff


def _impedance_rise(section: StripSection, fn: Values) -> tuple[Floats, bool]:
    """Return Z0 over its static value, and whether the formula had to be kept from its pole."""
    eps_r = np.maximum(section.eps_r, _LIGHTEST_FITTED)
    u, (_, static) = _static(section._replace(eps_r=eps_r))
    static = np.maximum(static, 1.1)
    eps = _dispersed(u, fn, eps_r, static)
    r1, r2, r6 = 0.03891 * eps_r**1.4, 0.267 * u**7, 22.2 * u**1.92
    r3 = 4.766 * np.exp(-3.228 * u**0.641)
    r4 = 0.016 + (0.0514 * eps_r) ** 4.524
    r5 = (fn / 28.843) ** 12
    r7 = 1.206 - 0.3144 * np.exp(-r1) * (1 - np.exp(-r2))
    r8 = 1 + 1.275 * (1 - np.exp(-0.004625 * r3 * eps_r**1.674 * (fn / 18.365) ** 2.745))
    r9 = 5.086 * r4 / (0.3838 + 0.386 * r4) * r5 / (1 + 1.2992 * r5) * np.exp(-r6)
    r9 = r9 * (eps_r - 1) ** 6 / (1 + 10 * (eps_r - 1) ** 6)
    max_r9 = 0.5 * (0.9408 - 0.9603 / static**r8)
    r10 = 0.00044 * eps_r**2.136 + 0.0184
    r11 = (fn / 19.47) ** 6 / (1 + 0.0962 * (fn / 19.47) ** 6)
    r12 = 1 / (1 + 0.00245 * u**2)
    r13 = 0.9408 * eps**r8 - 0.9603
    r14 = (0.9408 - np.minimum(r9, max_r9)) * static**r8 - 0.9603
    r15 = 0.707 * r10 * (fn / 12.3) ** 1.097
    r16 = 1 + 0.0503 * eps_r**2 * r11 * (1 - np.exp(-((u / 15) ** 6)))
    r17 = r7 * (1 - 1.1241 * r12 / r16 * np.exp(-0.026 * fn**1.15656 - r15))
    share = (section.eps_r - 1) / (eps_r - 1)
    return (r13 / r14) ** (r17 * share), bool(np.any(r9 > max_r9))


MODEL = LineModel("Hammerstad-Jensen", wave, open_end, filling, conductor_loss, range_warnings)
