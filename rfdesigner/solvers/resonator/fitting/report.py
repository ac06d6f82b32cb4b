"""Judges a fitted mode, and turns it into couplings and curves."""

import math

import numpy as np

from rfdesigner.solvers.resonator.fitting.estimates import Estimate, estimate
from rfdesigner.solvers.resonator.fitting.model import Fit
from rfdesigner.solvers.resonator.fitting.result import Coupling, FitCurves, Kind, PoorFit, Resonance
from rfdesigner.solvers.resonator.fitting.screening import NOTABLE_MISFIT, other_modes
from rfdesigner.solvers.resonator.fitting.selection import (
    CLOSE_ENOUGH,
    focused,
    height,
    nearest,
    systematic_error,
    unlikeness,
)
from rfdesigner.solvers.resonator.fitting.window import Sweep

WORST_MISFIT = 0.05  # systematic residual over the diameter
WORST_LOADED_SD = 0.25
WORST_UNLOADED_SD = 0.35
NOTABLE_SD = 0.05


def report(sweep: Sweep, fit: Fit, index: int, kind: Kind, thru: float | None) -> tuple[Resonance | PoorFit, Estimate]:
    """The mode as users get it, and the estimate behind it with a peak's diameter scaled by the thru."""
    pole, size = fit.shape.poles[index], height(fit, index)
    systematic = systematic_error(fit) / size
    is_lone = len(fit.shape.poles) == 1 and fit.shape.terms <= 1 and systematic < NOTABLE_MISFIT / 4
    found = estimate(fit, index, kind, is_lone)
    if systematic > CLOSE_ENOUGH:
        fit, even = focused(fit, index), found
        index = nearest(fit, pole)
        found, pole = estimate(fit, index, kind, is_lone), fit.shape.poles[index]
        shift = found.values - even.values  # what the choice of weights and terms is worth
        found = Estimate(found.values, found.covariance + np.outer(shift, shift))
    if kind == "transmission":
        scale = np.array([1, 1, 1 / (thru or 1.0)])
        found = Estimate(found.values * scale, found.covariance * scale * scale[:, None])
    curves = curves_of(sweep, fit, index, kind, thru)
    if pole.width < sweep.step_at(pole.f0):
        reason = "the resonance is narrower than the frequency step; sweep with more points or a smaller span"
        return poor_fit(curves, pole.f0, reason), found
    if systematic > WORST_MISFIT:
        reason = f"the trace departs from a resonance by {systematic:.0%} of its size; try another fit range"
        return poor_fit(curves, pole.f0, reason), found

    warnings = []
    if systematic > NOTABLE_MISFIT:
        warnings.append(f"The trace departs from the fit by {systematic:.0%} of the resonance's size, beyond noise.")
    if pole.width < 4 * sweep.step_at(pole.f0):
        warnings.append("Fewer than four points lie within the bandwidth; sweep with more points or a smaller span.")
    if any(unlikeness(pole, other) < 0.7 and strength > size / 5 for other, strength in other_modes(fit, index)):
        warnings.append("Another mode overlaps this one; they were fitted together.")
    if pole.f0 - pole.width / 2 < curves.f_hz[0] or pole.f0 + pole.width / 2 > curves.f_hz[-1]:
        warnings.append("The fit range does not cover the whole bandwidth.")
    return resonance_from(found, kind, curves, size, warnings), found


def resonance_from(
    found: Estimate, kind: Kind, curves: FitCurves, size: float, warnings: list[str]
) -> Resonance | PoorFit:
    (f0, q_loaded, diameter), (f0_sd, q_loaded_sd, _) = found.values.tolist(), found.sd.tolist()
    if not (np.isfinite(found.covariance).all() and q_loaded_sd < WORST_LOADED_SD * q_loaded):
        return poor_fit(curves, f0, "the data leave Q too uncertain; average more sweeps, or widen the fit range")
    coupling = coupling_from(found, kind)
    if coupling is None:
        reason = "the resonance is as strong as a lossless one or stronger, so it has no unloaded Q; check the "
        reason += "thru level" if kind == "transmission" else "calibration and the kind of measurement"
        return poor_fit(
            curves, f0, reason if diameter > 0 else "the trace shows gain, which a passive resonator cannot"
        )
    if coupling.q_unloaded_sd > WORST_UNLOADED_SD * coupling.q_unloaded:
        return poor_fit(curves, f0, "the coupling is too strong for these data to give the unloaded Q")
    if coupling.q_unloaded_sd > NOTABLE_SD * coupling.q_unloaded:
        warnings = [*warnings, f"The unloaded Q is uncertain by {coupling.q_unloaded_sd / coupling.q_unloaded:.0%}."]

    alternative = None
    if kind == "reflection" and not np.iscomplexobj(curves.data):
        mirror = np.array([1, 1, -1])
        over = Estimate(np.array([f0, q_loaded, 2 - diameter]), found.covariance * mirror * mirror[:, None])
        alternative = coupling_from(over, kind)
        warnings = [*warnings, "Magnitudes cannot tell under- from over-coupling; under-coupling is assumed."]
    return Resonance(
        f0,
        f0_sd,
        q_loaded,
        q_loaded_sd,
        coupling.q_unloaded,
        coupling.q_unloaded_sd,
        coupling.coupling,
        coupling.coupling_sd,
        _range_of(curves),
        curves,
        float(np.sqrt(np.mean(np.abs(curves.residual) ** 2)) / size),
        alternative=alternative,
        warnings=tuple(warnings),
    )


def coupling_from(found: Estimate, kind: Kind) -> Coupling | None:
    """None if the circle is too large or too small for a passive resonator."""
    _, q_loaded, diameter = found.values.tolist()
    lossless = 2.0 if kind == "reflection" else 1.0
    inside = 1 - diameter / lossless  # the share of the loss that is the resonator's own
    if not 1e-9 < inside < 1:
        return None
    ports = 2 if kind == "transmission" else 1
    gradient = np.array([0, 1 / inside, q_loaded / (lossless * inside**2)])
    return Coupling(
        q_loaded / inside,
        math.sqrt(abs(gradient @ found.covariance @ gradient)),
        (1 / inside - 1) / ports,
        float(found.sd[2]) / (lossless * inside**2 * ports),
    )


def poor_fit(curves: FitCurves, near: float, reason: str) -> PoorFit:
    low, high = _range_of(curves)
    return PoorFit((low, high), min(max(float(near), low), high), reason, curves)


def _range_of(curves: FitCurves) -> tuple[float, float]:
    return float(curves.f_hz[0]), float(curves.f_hz[-1])


def dense_frequencies(f: np.ndarray, f0: float, width: float) -> np.ndarray:
    """Even steps across the range, and even steps round the circle."""
    angles = np.linspace(math.atan(2 * (f[0] - f0) / width), math.atan(2 * (f[-1] - f0) / width), 121)[1:-1]
    return np.sort(
        np.concatenate([np.linspace(f[0], f[-1], 281), np.clip(f0 + width / 2 * np.tan(angles), f[0], f[-1])])
    )


def curves_of(sweep: Sweep, fit: Fit, index: int, kind: Kind, thru: float | None) -> FitCurves:
    f, data, pole = sweep.f[fit.window.part], sweep.values[fit.window.part], fit.shape.poles[index]
    dense_f = dense_frequencies(f, *pole)
    model, dense = fit.undelayed(f), fit.undelayed(dense_f)
    if not sweep.has_phase:
        floor = fit.window.noise_power * np.pi / 4  # the square of the mean magnitude of noise
        model, dense = (np.sqrt(np.maximum(power + floor, 0)) for power in (model, dense))
        return FitCurves(f, data, model, dense_f, dense, None, None)

    own, turn = complex(fit.coefficients[index]) or 1e-100, fit.rotation(f)
    if kind == "transmission":
        detuned, scale = 0.0, abs(own) / own / (thru or 1.0)
    else:
        detuned = -1.0 if kind == "reflection" else 1.0
        scale = detuned / ((complex(fit.undelayed(np.array([pole.f0]))[0]) - own) or 1e-100)
    circle = detuned + scale * (own / (1 + 1j * pole.detuning(f)) + data / turn - model)
    dense_circle = detuned + scale * own / (1 + 1j * pole.detuning(dense_f))
    return FitCurves(f, data, model * turn, dense_f, dense * fit.rotation(dense_f), circle, dense_circle)
