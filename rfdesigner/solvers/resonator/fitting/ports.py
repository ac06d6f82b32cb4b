"""Unequal couplings of a two-port, from the dips in its two reflections.

The circles have diameters d1 = 2 k1/(1 + k1 + k2) and d2 likewise in reflection, and sqrt(d1 d2) in transmission.
The reflections give only the ratio d1/d2, since a small dip in a large signal is the less exact measurement.
"""

import math
from dataclasses import replace

import numpy as np

from rfdesigner.solvers.resonator.fitting.estimates import Estimate, estimate
from rfdesigner.solvers.resonator.fitting.model import Pole
from rfdesigner.solvers.resonator.fitting.report import coupling_from, poor_fit
from rfdesigner.solvers.resonator.fitting.result import PoorFit, Resonance
from rfdesigner.solvers.resonator.fitting.selection import enriched, first_fit, nearest, unlikeness
from rfdesigner.solvers.resonator.fitting.window import Sweep, cut_window


def with_port_couplings(resonance: Resonance, found: Estimate, reflections: tuple[Sweep, Sweep]) -> Resonance | PoorFit:
    peak, peak_sd = float(found.values[2]), float(found.sd[2])
    dips = [_dip(sweep, resonance) for sweep in reflections]
    first, second = dips
    if first and second and not reflections[0].has_phase:
        # Magnitudes give d or 2 - d. Only the stronger port can be over-coupled, and the peak tells if it is.
        choices = [(first, second), (_mirrored(first), second), (first, _mirrored(second))]
        passive = [pair for pair in choices[1:] if pair[0][0] + pair[1][0] < 2]
        first, second = min([choices[0], *passive], key=lambda pair: abs(math.log(pair[0][0] * pair[1][0] / peak**2)))
    if first and second:
        log_ratio, log_sd = math.log(first[0] / second[0]) / 2, math.hypot(first[1], second[1]) / 2
    elif (known := first or second) and known[0] > peak:  # the weaker port's dip is lost, but follows from the peak
        log_ratio = math.log(known[0] / peak) * (1 if first else -1)
        log_sd = math.hypot(known[1], peak_sd / peak)
    else:
        return _warned(resonance, "S11 and S22 show no clear dip, so the two couplings are taken as equal.")

    mean, lever = math.cosh(log_ratio), peak * math.sinh(log_ratio)
    scale = np.array([1, 1, mean])
    covariance = found.covariance * scale * scale[:, None]
    covariance[2, 2] += (lever * log_sd) ** 2
    total = coupling_from(Estimate(found.values * scale, covariance), "transmission")
    if total is None:
        reason = "S11, S22 and S21 together show gain; check the calibration and the thru level"
        return poor_fit(resonance.curves, resonance.f0_hz, reason)
    inside = 1 - peak * mean
    couplings, sds = [], []
    for sign in (1, -1):
        couplings.append(peak * math.exp(sign * log_ratio) / (2 * inside))
        sds.append(couplings[-1] * math.hypot(peak_sd / (peak * inside), (sign + lever / inside) * log_sd))
    resonance = replace(
        resonance,
        q_unloaded=total.q_unloaded,
        q_unloaded_sd=total.q_unloaded_sd,
        coupling=total.coupling,
        coupling_sd=total.coupling_sd,
        port_couplings=(couplings[0], couplings[1]),
        port_couplings_sd=(sds[0], sds[1]),
    )
    if first and second:
        thru = peak / math.sqrt(first[0] * second[0])
        if abs(math.log(thru)) > 0.05 + 3 * math.hypot(log_sd, peak_sd / peak):
            return _warned(resonance, f"S21 is {thru:.2f} times what S11 and S22 imply; check the thru level.")
    return resonance


def _mirrored(dip: tuple[float, float]) -> tuple[float, float]:
    return 2 - dip[0], dip[1] * dip[0] / (2 - dip[0])


def _warned(resonance: Resonance, warning: str) -> Resonance:
    return replace(resonance, warnings=(*resonance.warnings, warning))


def _dip(sweep: Sweep, resonance: Resonance) -> tuple[float, float] | None:
    """The diameter of the mode's circle in a reflection, and its relative standard deviation."""
    pole = Pole(resonance.f0_hz, resonance.f0_hz / resonance.q_loaded)
    window = cut_window(sweep, sweep.between(*resonance.range_hz))
    fit = enriched(first_fit(window, pole, "reflection"), pole)
    index = nearest(fit, pole)
    if unlikeness(fit.shape.poles[index], pole) > 0.05:
        return None
    found = estimate(fit, index, "reflection")
    diameter, sd = float(found.values[2]), float(found.sd[2])
    return (diameter, sd / diameter) if 5 * sd < diameter < 2 else None
