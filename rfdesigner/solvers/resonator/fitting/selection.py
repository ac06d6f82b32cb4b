"""Starting values, and the choice of the simplest model that explains a window."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rfdesigner.solvers.resonator.fitting.model import Fit, Pole, Shape, refine, reweighted, slopes, unexplained
from rfdesigner.solvers.resonator.fitting.result import Kind
from rfdesigner.solvers.resonator.fitting.window import Window, grouped, strongest_delay

MOST_POLES = 5
MOST_TERMS = 3
CLOSE_ENOUGH = 2e-4  # a misfit that no further term is worth
# An analyser is linear to a few hundredths of a dB. Within three bandwidths, so slight a distortion of the circle
# cannot be told from a curved background, so the background there stays straight.
ANALYSER_ERROR = 3e-3
PRICE = 5.0  # of each further unknown, in variances of the residual


def first_fit(window: Window, guess: Pole, kind: Kind) -> Fit:
    """One mode, near the guess."""
    if not window.has_phase:
        fit = reweighted(refine(window, Shape((guess,))))
        plain = Shape(fit.shape.poles, terms=0)
    else:
        fit = refine(window, _complex_start(window, guess))
        # To first order a delay and a leak in phase with the peak are the same thing.
        leak = fit.coefficients[1] / fit.coefficients[0] if fit.coefficients[0] else 0
        shift = np.clip(leak.real, -0.5, 0.5) / (np.pi * fit.shape.poles[0].width)
        plain = Shape(fit.shape.poles, 0, fit.shape.delay - shift)
    if kind != "transmission":
        return fit
    without_leak = refine(fit.window, plain)
    if not is_better(fit, without_leak):
        return without_leak
    if window.has_phase and abs(fit.shape.delay) * window.half_span < 0.5:
        without_delay = refine(window, replace(fit.shape, delay=0.0, delay_is_free=False))
        if not is_better(fit, without_delay) and not is_structured(without_delay):
            return without_delay
    return fit


def _complex_start(window: Window, guess: Pole) -> Shape:
    """Try a range of delays. For each, the circle through the data is a linear problem."""
    offset = window.f - window.centre
    rough = strongest_delay(window.f, window.y)
    f, y = grouped(window.f, 64), grouped(window.y * np.exp(2j * np.pi * rough * offset), 64)
    x = (f - window.centre) / window.half_span
    angles = np.linspace(-6, 6, 81)
    turns = np.empty((len(angles), len(f)), complex)
    turns[0], turns[1:] = y * np.exp(1j * angles[0] * x), np.exp(1j * (angles[1] - angles[0]) * x)
    turned = np.cumprod(turns, axis=0)
    pole, best = complex(guess.f0, guess.width / 2), len(angles) // 2
    for _ in range(2):
        line = 1 / (f - pole)
        basis = np.array([np.ones(len(f)), line])
        left, lever = unexplained(basis, turned), unexplained(basis, turned * line)
        shifts = np.sum(lever.conj() * left, axis=1) / (np.sum(np.abs(lever) ** 2, axis=1) + 1e-200)
        poles = pole + shifts
        # Undoing the weights gives the true residual, which does not favour shrinking the noise.
        errors = (left - shifts[:, None] * lever) / (1 - shifts[:, None] * line + 1e-100)
        costs = np.sum(np.abs(errors) ** 2, axis=1)
        usable = (poles.imag > 0) & (np.abs(poles.real - window.centre) < window.half_span)
        if not usable.any():
            break
        best = int(np.argmin(np.where(usable, costs, np.inf)))
        pole = complex(poles[best])
    delay = rough + angles[best] / (2 * np.pi * window.half_span)
    return Shape((Pole(pole.real, 2 * pole.imag),), delay=float(delay))


def correlation(fit: Fit) -> float:
    """By what factor slow parts of the residual exceed those of white noise; 1 if they may be chance."""
    count = len(fit.residual)
    parts = 2 if fit.window.has_phase else 1
    for groups in (12, 40):
        if count < 2 * groups:
            break
        slow = float(np.sum(np.abs(grouped(fit.residual, groups)) ** 2)) * count / groups
        freedom = max(groups * parts - fit.unknowns / 2, groups / 2)
        fast = (fit.cost - slow) / ((count - groups) * parts)
        if slow > freedom * fast * (1 + 3.5 * np.sqrt(2 / freedom)):
            return max(1.0, slow / freedom / fit.variance)
    return 1.0


def is_structured(fit: Fit) -> bool:
    """Whether the residual is more than noise."""
    residual = fit.residual
    likeness = np.vdot(residual[1:], residual[:-1]).real
    return bool(likeness > fit.cost * min(3 / np.sqrt(fit.window.count), 0.4)) or correlation(fit) > 1


def is_better(richer: Fit, simpler: Fit) -> bool:
    price = PRICE * max(richer.unknowns - simpler.unknowns, 1) * richer.variance
    return simpler.cost - richer.cost > min(price * correlation(richer), max(price, 0.3 * simpler.cost))


def height(fit: Fit, index: int) -> float:
    """The diameter of a mode's circle, or without phase the height of its peak or dip."""
    if fit.window.has_phase:
        return float(abs(fit.coefficients[index]))
    pole = fit.shape.poles[index]
    f = pole.f0 + pole.width * np.array([-0.5, 0, 0.5])
    f = np.clip(f, fit.window.f[0], fit.window.f[-1])
    power, own = fit.undelayed(f), (fit.coefficients[index] / (1 + 1j * pole.detuning(f))).real
    return float(np.max(np.abs(np.sqrt(np.abs(power)) - np.sqrt(np.abs(power - own)))))


def systematic_error(fit: Fit) -> float:
    """The rms of that part of the residual which is not white noise."""
    if not is_structured(fit):
        return 0.0
    return float(np.sqrt(max(np.vdot(fit.residual[1:], fit.residual[:-1]).real, 0) / len(fit.residual)))


def nearest(fit: Fit, guess: Pole) -> int:
    """The pole most like the guess, in place and width."""
    return int(np.argmin([unlikeness(pole, guess) for pole in fit.shape.poles]))


def unlikeness(one: Pole, other: Pole) -> float:
    """0 for equal poles, 0.5 for equal widths a width apart, and towards 1 for those that share nothing."""
    apart = 4 * (one.f0 - other.f0) ** 2
    return (apart + (one.width - other.width) ** 2) / (apart + (one.width + other.width) ** 2)


def enriched(fit: Fit, guess: Pole) -> Fit:
    """Add neighbours, background and ripple, one at a time, while the residual calls for them."""
    for _ in range(MOST_POLES + MOST_TERMS):
        main = nearest(fit, guess)
        size = height(fit, main) + 1e-100
        misfit = np.sqrt(fit.cost / len(fit.residual)) / size
        is_narrow = fit.window.half_span < 1.5 * fit.shape.poles[main].width
        enough = ANALYSER_ERROR if is_narrow and fit.shape.terms > 1 else CLOSE_ENOUGH
        if misfit < enough or not is_structured(fit) or fit.window.count < 2 * (fit.unknowns + 4):
            break
        trials = [refine(fit.window, shape, 15) for shape in _additions(fit, fit.shape.poles[main])]
        trials = [trial for trial in trials if is_better(trial, fit) and _is_plausible(trial, guess, misfit, size)]
        if not trials:
            break
        is_slope = trials[0].shape.terms == 2 and trials[0].unknowns <= fit.unknowns + 2
        if is_narrow and is_slope and misfit * np.sqrt(trials[0].cost / fit.cost) < ANALYSER_ERROR:
            trials = trials[:1]
        # A term with more unknowns must earn them, also where the residual is not noise.
        each = max(PRICE / fit.window.count, 0.1)
        fit = reweighted(min(trials, key=lambda trial: trial.cost * (1 + each) ** trial.unknowns))
    return fit


def _is_plausible(fit: Fit, guess: Pole, earlier_misfit: float, earlier_height: float) -> bool:
    """A term much like the mode itself can absorb any slight distortion, and takes part of the mode with it."""
    index = nearest(fit, guess)
    main, shape = fit.shape.poles[index], fit.shape
    if shape.echo is not None and abs(shape.echo) * fit.window.half_span < 1:
        return False
    if height(fit, index) > 1.5 * earlier_height and earlier_misfit < 0.05:  # large terms that cancel
        return False
    closest = min((unlikeness(main, pole) for pole in shape.poles if pole is not main), default=1.0)
    return closest > 0.5 or (closest > 0.05 and earlier_misfit > 0.01 and not is_structured(fit))


def _additions(fit: Fit, main: Pole) -> Iterator[Shape]:
    shape, window = fit.shape, fit.window
    if shape.terms < MOST_TERMS:
        # A sloping background and a delay are alike to first order, so the delay stays as it was found.
        yield replace(shape, terms=shape.terms + 1, delay_is_free=shape.terms == 0)
    if len(shape.poles) < MOST_POLES:
        terms = shape.terms if window.has_phase else max(shape.terms, 1)
        yield replace(shape, poles=(*shape.poles, _next_pole(fit, main)), terms=terms, delay_is_free=shape.terms < 2)
    if shape.echo is None and shape.terms:
        echo = strongest_delay(window.f, fit.residual)
        if abs(echo) * window.half_span > 1:
            yield replace(shape, echo=echo)


def _next_pole(fit: Fit, main: Pole) -> Pole:
    """Of a grid of poles, the one that explains most of the residual."""
    window = fit.window
    width = min(main.width, window.half_span / 2)
    grid = [
        (f0, scale * width)
        for scale, count in ((0.25, 48), (0.8, 32), (2.5, 12))
        for f0 in window.centre + window.half_span * np.linspace(-1, 1, count) * (1 + scale / 5)
        if f0 > 0
    ]
    f0, widths = np.array(grid).T
    rows = 1 / (1 + 2j * (grouped(window.f, 96) - f0[:, None]) / widths[:, None]) * grouped(window.weight, 96)
    known = grouped(np.concatenate([fit.basis, slopes(fit)]), 96)
    rows = unexplained(known.astype(complex), rows)
    gains = np.abs(rows.conj() @ grouped(fit.residual, 96)) ** 2 / (np.sum(np.abs(rows) ** 2, axis=1) + 1e-100)
    best = int(np.argmax(gains))
    return Pole(float(f0[best]), float(widths[best]))


def focused(fit: Fit, index: int) -> Fit:
    """The fit again with each arc of the Q-circle counting equally, and without terms that then earn nothing.

    Where the residual is not noise, points far from f0 add more error than information. The weights are those of
    A. P. Gregory, NPL Report MAT 58 (2021).
    """
    pole = fit.shape.poles[index]
    window = replace(fit.window, weight=fit.window.weight / np.sqrt(1 + pole.detuning(fit.window.f) ** 2))
    best = refine(window, fit.shape)
    if window.has_phase and best.unknowns > 7:
        alone = refine(window, Shape((pole,), 1, fit.shape.delay))
        best = best if _is_much_better(best, alone) else alone
    if window.has_phase and best.shape.terms == 1 and abs(best.shape.delay) * window.half_span < 0.05:
        undelayed = refine(window, replace(best.shape, delay=0.0, delay_is_free=False))
        best = best if _is_much_better(best, undelayed) else undelayed
    return best if unlikeness(best.shape.poles[nearest(best, pole)], pole) < 0.02 else fit


def _is_much_better(richer: Fit, simpler: Fit) -> bool:
    # Beside an error that the model lacks, any term gains a little, however many points say so.
    return is_better(richer, simpler) and richer.cost < 0.8 * simpler.cost


def is_ripple(fit: Fit, is_shallow: bool) -> bool:
    """Whether two paths of different length explain the window better than resonances do.

    Enough poles can draw any ripple, so for a shallow feature it suffices that ripple explains nearly all.
    """
    window = fit.window
    if window.has_phase:
        delay = strongest_delay(window.f, window.y)
        plain = refine(window, Shape((), 1, delay), 2)
    else:
        plain = refine(window, Shape((), 2))
    echo = strongest_delay(window.f, plain.residual)
    if abs(echo) * window.half_span < 0.1:
        echo = 0.25 / window.half_span
    ripple = refine(window, replace(plain.shape, echo=echo), 4)
    if ripple.cost > 30 * fit.cost and ripple.cost > 0.2 * plain.cost:
        return False
    ripple = refine(window, ripple.shape, 12)
    if is_structured(ripple) and is_structured(fit):
        ripple = refine(window, replace(ripple.shape, terms=ripple.shape.terms + 1), 8)
    periods = 2 * window.half_span * abs(ripple.shape.echo or 0)
    if is_shallow and len(fit.shape.poles) > 1 and periods > 1.5 and ripple.cost < 0.04 * plain.cost:
        return True
    spare = max(fit.unknowns - ripple.unknowns - 2, 0) * PRICE - PRICE
    return ripple.cost < fit.cost + spare * fit.variance
