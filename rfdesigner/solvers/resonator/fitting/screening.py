"""Tells resonances from poles that only draw noise, ripple or a curved background."""

import math
from dataclasses import replace

import numpy as np

from rfdesigner.solvers.resonator.fitting.model import Fit, Pole
from rfdesigner.solvers.resonator.fitting.result import Kind
from rfdesigner.solvers.resonator.fitting.selection import (
    height,
    is_ripple,
    systematic_error,
)
from rfdesigner.solvers.resonator.fitting.window import Sweep, grouped, median

LOWEST_Q = 3.0
LOWEST_SHALLOW_Q = 12.0  # mismatched cables and launches make broad, shallow dips of their own
NOTABLE_MISFIT = 0.02


def why_no_resonance(sweep: Sweep, fit: Fit, index: int, kind: Kind) -> str | None:
    """Why a pole is only a way of drawing the background, if it is."""
    pole, window, size = fit.shape.poles[index], fit.window, height(fit, index)
    if not window.f[0] < pole.f0 < window.f[-1]:
        return "no resonance has its centre in this range"
    if pole.width > 4 * window.half_span or pole.f0 < LOWEST_Q * pole.width:
        return "the trace changes too slowly here for a resonance"
    points = float(np.sum(1 / (1 + pole.detuning(window.f) ** 2)))
    if size * math.sqrt(points) < 7 * math.sqrt(fit.variance):
        return "nothing here stands out from the noise"
    echo = 0.0 if fit.shape.echo is None else abs(fit.coefficients[len(fit.shape.poles)])
    if abs(fit.coefficients[index]) < 1.5 * echo or size < 4 * systematic_error(fit):
        return "nothing here stands out from the ripple"
    if kind != "transmission" and not _is_dip(fit, index):
        return "the trace has a peak here, not a dip"
    if kind == "transmission" and not _is_peak(fit, index):
        return "the trace has no clear peak here"
    if systematic_error(fit) > size * NOTABLE_MISFIT / 4 and any(
        strength > size and other.width < pole.width / 4 and abs(other.f0 - pole.f0) < 2 * pole.width
        for other, strength in other_modes(fit, index)
    ):
        return "this is only a broad hump in the background of a sharper mode"
    if (fit.shape.echo is not None or systematic_error(fit) > size / 100) and any(
        strength > 15 * size and other.width < 3 * pole.width for other, strength in other_modes(fit, index)
    ):
        return "this is only a slight distortion of a much stronger mode"
    levels = np.abs(fit.undelayed(window.f[:: len(window.f) // 100 + 1])) ** (1 if window.has_phase else 0.5)
    is_shallow = bool(min(np.ptp(levels), size) < 0.4 * levels.max())
    if is_shallow and pole.f0 < LOWEST_SHALLOW_Q * pole.width:
        return "the trace changes too slowly here for a resonance"
    if (is_shallow and (_is_restless(fit, index) or _is_commonplace(sweep, fit, index))) or is_ripple(fit, is_shallow):
        return "the trace has ripple here, not a resonance"
    return None


def other_modes(fit: Fit, index: int) -> list[tuple[Pole, float]]:
    """The other poles and their heights, except those that only absorb a stray point."""
    step = 2 * fit.window.half_span / len(fit.window.f)
    poles = enumerate(fit.shape.poles)
    return [(pole, height(fit, other)) for other, pole in poles if other != index and pole.width > step]


def _is_restless(fit: Fit, index: int) -> bool:
    """Whether a crowd of poles draws a curve that bends everywhere, with no quiet stretch between resonances."""
    window, pole, size = fit.window, fit.shape.poles[index], height(fit, index)
    peers = sum(strength > size / 4 for _, strength in other_modes(fit, index))
    if peers < (1 if window.half_span > 3 * pole.width else 2):
        return False
    f, step = np.linspace(window.f[0], window.f[-1], 200), min(pole.width, window.half_span) / 8
    smooth = fit.coefficients.copy()
    if fit.shape.echo is not None:
        smooth[len(fit.shape.poles)] = 0
    model = replace(fit, coefficients=smooth).undelayed
    bending = np.abs(model(f[1:-1] - step) + model(f[1:-1] + step) - 2 * model(f[1:-1]))
    return bool(bending.max() < (8 if window.has_phase else 14) * np.quantile(bending, 0.25))


def _is_commonplace(sweep: Sweep, fit: Fit, index: int) -> bool:
    """Whether a fit that needed help describes a feature no larger than many others in the magnitudes around it."""
    pole = fit.shape.poles[index]
    part = sweep.between(pole.f0 - 20 * pole.width, pole.f0 + 20 * pole.width)
    f, magnitudes = sweep.f[part], np.abs(sweep.values[part])
    is_plain = len(fit.shape.poles) == 1 and fit.shape.echo is None and not systematic_error(fit)
    if is_plain or len(f) < 30 or f[-1] - f[0] < 10 * pole.width:
        return False
    size = max(round(pole.width / sweep.step_at(pole.f0) / 4), 1)
    f, magnitudes = grouped(f, max(len(f) // size, 30)), grouped(magnitudes, max(len(f) // size, 30))
    sides = np.interp(f - pole.width / 3, f, magnitudes) + np.interp(f + pole.width / 3, f, magnitudes)
    bending = np.abs(sides - 2 * magnitudes)
    here = np.max(bending[np.abs(f - pole.f0) < pole.width / 2], initial=0)
    is_all_phase = height(fit, index) > 1.2 * median(magnitudes)  # strongly over-coupled
    return bool(here < 3.5 * np.quantile(bending, 0.25) and not is_all_phase)


def _near(fit: Fit, index: int) -> tuple[np.ndarray, np.ndarray]:
    """The model's power across a mode, with and without it."""
    pole = fit.shape.poles[index]
    f = np.clip(pole.f0 + pole.width * np.linspace(-0.75, 0.75, 7), fit.window.f[0], fit.window.f[-1])
    total, own = fit.undelayed(f), fit.coefficients[index] / (1 + 1j * pole.detuning(f))
    return (np.abs(total) ** 2, np.abs(total - own) ** 2) if fit.window.has_phase else (total, total - own.real)


def _is_dip(fit: Fit, index: int) -> bool:
    total, rest = _near(fit, index)
    if not fit.window.has_phase:
        return bool(total.min() * total.max() < rest[3] ** 2)
    own = fit.coefficients[index]
    beside = fit.undelayed(np.array([fit.shape.poles[index].f0]))[0] - own
    return bool((own * beside.conjugate()).real < -0.25 * abs(own * beside))  # tilted by less than 75 degrees


def _is_peak(fit: Fit, index: int) -> bool:
    total, rest = _near(fit, index)
    # Against a leak in antiphase a mode may even dip, but no notch has a circle larger than the level beside it.
    is_large = fit.window.has_phase and len(fit.coefficients) < 4 and abs(fit.coefficients[index]) ** 2 > 1.3 * rest[3]
    return bool(is_large or np.max(total - (1.5 if fit.window.has_phase else 1.2) * rest) > 0)
