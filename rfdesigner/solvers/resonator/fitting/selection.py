"""Chooses the simplest model that explains a window, and tells which of its poles are resonances.

A model grows by one neighbour, background term or echo at a time. A term stays if it lowers the sum of squares by more
than a penalty for each unknown that it adds. Enough poles can draw anything, so each is then screened: one that only
draws noise, ripple or a curved background is rejected. The thresholds are empirical.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rfdesigner.core.errors import Note
from rfdesigner.solvers.resonator.fitting import model
from rfdesigner.solvers.resonator.fitting.model import FitWindow, ModelTerms, Pole, WindowFit, grouped, refine
from rfdesigner.solvers.resonator.fitting.results import Kind

MAX_POLES = 5  # a mode and four neighbours
MAX_TERMS = 3  # a background may be curved, but no more
NEGLIGIBLE_MISFIT = 2e-4  # a misfit that no further term is worth
# An analyser is linear to a few hundredths of a dB. Within three bandwidths, so slight a distortion of the circle
# cannot be told from a curved background, so the background there stays straight.
ANALYSER_ERROR = 3e-3
PARAMETER_PENALTY = 5.0  # what each further unknown must save, in variances of the residual
MAX_LEAK_AS_DELAY = 0.5  # of the peak; only a smaller leak resembles a delay
SHORT_DELAY = 0.5  # in turns over half the window; a transmission is also tried without a shorter delay
START_POINTS = 64  # the search for starting values averages the window down to this many
START_ANGLE = 6  # in radians at the window's edge: how far the trial delays reach from the rough one
START_DELAYS = 81  # the number of trial delays
RESIDUAL_GROUPS = (12, 40)  # a residual is averaged into this many groups to show its slow parts
CORRELATION_SDS = 3.5  # slow parts count once they exceed chance by this many standard deviations
AUTOCORRELATION_SDS = 3  # likewise for the correlation of neighbouring residuals
SURE_AUTOCORRELATION = 0.4  # this much correlation counts however few the points are
SURE_GAIN = 0.3  # a term that removes this share of the cost is kept, however correlated the residual is
NARROW_REACH = 1.5  # in bandwidths on either side: a window within this is narrow
UNKNOWNS_PER_POLE = 4  # a further pole needs two measured numbers for each of these
TRIAL_STEPS = 15  # enough steps to tell whether a further term helps
MIN_GAIN_PER_UNKNOWN = 0.1  # the share of the cost that an unknown must save, where terms compete
MIN_ECHO_TURNS = 1  # over half the window; a slower echo cannot be told from the background
MAX_HEIGHT_GROWTH = 1.5  # a further term that raises the mode by more is only cancelling it
GROSS_MISFIT = 0.05  # of the height; beyond this, the earlier height means nothing
MAX_STRAY_DETUNING = 1  # in half bandwidths; there a point still shows half of a pole's power
DISTINCT_POLES = 0.5  # the `pole_distance` of two modes that stand apart
RESOLVABLE_POLES = 0.05  # closer modes are accepted down to this distance, if they leave only noise
SPLIT_MISFIT = 0.01  # of the height: the least misfit that justifies so close a second mode
# Trial neighbours: a width over the mode's, and the number of places for it.
POLE_GRID = ((0.25, 48), (0.8, 32), (2.5, 12))
GRID_OVERHANG_DIVISOR = 5  # the grid overhangs the window by a trial's relative width over this
GRID_POINTS = 96  # the trial neighbours are judged on this many averaged points
LONE_MODE_UNKNOWNS = 7  # of one pole, a constant background and a delay
NEGLIGIBLE_DELAY = 0.05  # in turns over half the window; the weighted fit is also tried without a shorter delay
MAX_REWEIGHTING_SHIFT = 0.02  # a weighted fit that moves the pole by a larger `pole_distance` is dropped
MUCH_BETTER_COST = 0.8  # of the simpler model's cost: what a term must reach to stay in the weighted fit
UNRESOLVED_ECHO_TURNS = 0.1  # over half the window; the transform cannot place a slower ripple
SLOW_ECHO_TURNS = 0.25  # the fit of such a ripple starts from this instead
HOPELESS_RIPPLE_COST = 30  # of the resonances' cost; a ripple model that starts worse is given up
PROMISING_RIPPLE_COST = 0.2  # of the bare background's cost; a ripple model that starts better is still finished
MIN_RIPPLE_PERIODS = 1.5  # fewer periods in the window could be resonances
CONVINCING_RIPPLE_COST = 0.04  # of the bare background's cost: ripple then explains four fifths of the amplitude
BACKGROUND_STEPS = 2  # for the ripple test's bare background, which only refines a delay
RIPPLE_TRIAL_STEPS = 4  # enough steps to tell whether a ripple model is hopeless
RIPPLE_STEPS = 12  # to finish the ripple model
RIPPLE_SLOPE_STEPS = 8  # to refit it with one more term of background


def first_fit(window: FitWindow, guess: Pole, kind: Kind) -> WindowFit:
    """Fit one mode near the guess."""
    if not window.has_phase:
        fit = model.reweighted(refine(window, ModelTerms((guess,))))
        plain = ModelTerms(fit.shape.poles, terms=0)
    else:
        fit = refine(window, _complex_start(window, guess))
        # To first order a delay and a leak in phase with the peak are the same thing.
        leak = fit.coefficients[1] / fit.coefficients[0] if fit.coefficients[0] else 0
        shift = np.clip(leak.real, -MAX_LEAK_AS_DELAY, MAX_LEAK_AS_DELAY) / (np.pi * fit.shape.poles[0].width)
        plain = ModelTerms(fit.shape.poles, 0, fit.shape.delay - shift)
    if kind != "transmission":
        return fit
    without_leak = refine(fit.window, plain)
    if not is_better(fit, without_leak):
        return without_leak
    if window.has_phase and abs(fit.shape.delay) * window.half_span < SHORT_DELAY:
        without_delay = refine(window, replace(fit.shape, delay=0.0, delay_is_free=False))
        if not is_better(fit, without_delay) and not is_structured(without_delay):
            return without_delay
    return fit


def _complex_start(window: FitWindow, guess: Pole) -> ModelTerms:
    """Return starting values from a range of trial delays, for each of which the circle is a linear fit."""
    offset = window.f - window.centre
    rough = model.strongest_delay(window.f, window.y)
    f, y = grouped(window.f, START_POINTS), grouped(window.y * np.exp(2j * np.pi * rough * offset), START_POINTS)
    x = (f - window.centre) / window.half_span
    angles = np.linspace(-START_ANGLE, START_ANGLE, START_DELAYS)
    turns = np.empty((len(angles), len(f)), complex)
    turns[0], turns[1:] = y * np.exp(1j * angles[0] * x), np.exp(1j * (angles[1] - angles[0]) * x)
    turned = np.cumprod(turns, axis=0)
    pole, best = complex(guess.f0, guess.width / 2), len(angles) // 2
    for _ in range(2):
        line = 1 / (f - pole)
        basis = np.array([np.ones(len(f)), line])
        left, lever = model.unexplained(basis, turned), model.unexplained(basis, turned * line)
        shifts = np.sum(lever.conj() * left, axis=1) / (np.sum(np.abs(lever) ** 2, axis=1) + model.TINY_SQUARE)
        poles = pole + shifts
        # Undoing the weights gives the true residual, which does not favour shrinking the noise.
        errors = (left - shifts[:, None] * lever) / (1 - shifts[:, None] * line + model.TINY)
        costs = np.sum(np.abs(errors) ** 2, axis=1)
        usable = (poles.imag > 0) & (np.abs(poles.real - window.centre) < window.half_span)
        if not usable.any():
            break
        best = int(np.argmin(np.where(usable, costs, np.inf)))
        pole = complex(poles[best])
    delay = rough + angles[best] / (2 * np.pi * window.half_span)
    return ModelTerms((Pole(pole.real, 2 * pole.imag),), delay=float(delay))


def correlation(fit: WindowFit) -> float:
    """Return the factor by which the residual's slow parts exceed white noise's, or 1 if they may be chance."""
    count = len(fit.residual)
    parts = 2 if fit.window.has_phase else 1
    for groups in RESIDUAL_GROUPS:
        if count < 2 * groups:
            break
        slow = float(np.sum(np.abs(grouped(fit.residual, groups)) ** 2)) * count / groups
        freedom = max(groups * parts - fit.unknowns / 2, groups / 2)
        fast = (fit.cost - slow) / ((count - groups) * parts)
        if slow > freedom * fast * (1 + CORRELATION_SDS * np.sqrt(2 / freedom)):
            return max(1.0, slow / freedom / fit.variance)
    return 1.0


def is_structured(fit: WindowFit) -> bool:
    """Return whether the residual is more than noise."""
    residual = fit.residual
    autocovariance = np.vdot(residual[1:], residual[:-1]).real
    by_chance = min(AUTOCORRELATION_SDS / np.sqrt(fit.window.count), SURE_AUTOCORRELATION)
    return bool(autocovariance > fit.cost * by_chance) or correlation(fit) > 1


def is_better(richer: WindowFit, simpler: WindowFit) -> bool:
    penalty = PARAMETER_PENALTY * max(richer.unknowns - simpler.unknowns, 1) * richer.variance
    return simpler.cost - richer.cost > min(penalty * correlation(richer), max(penalty, SURE_GAIN * simpler.cost))


def height(fit: WindowFit, index: int) -> float:
    """Return the diameter of a mode's circle, or without phase the height of its peak or dip."""
    if fit.window.has_phase:
        return float(abs(fit.coefficients[index]))
    pole = fit.shape.poles[index]
    f = pole.f0 + pole.width * np.array([-0.5, 0, 0.5])
    f = np.clip(f, fit.window.f[0], fit.window.f[-1])
    power, own = fit.undelayed(f), (fit.coefficients[index] / (1 + 1j * pole.detuning(f))).real
    return float(np.max(np.abs(np.sqrt(np.abs(power)) - np.sqrt(np.abs(power - own)))))


def systematic_error(fit: WindowFit) -> float:
    """Return the RMS of the part of the residual that is not white noise."""
    if not is_structured(fit):
        return 0.0
    return float(np.sqrt(max(np.vdot(fit.residual[1:], fit.residual[:-1]).real, 0) / len(fit.residual)))


def nearest(fit: WindowFit, guess: Pole) -> int:
    """Return the index of the pole most like the guess, in place and width."""
    return int(np.argmin([pole_distance(pole, guess) for pole in fit.shape.poles]))


def pole_distance(one: Pole, other: Pole) -> float:
    """Return how far two poles differ in frequency and width.

    It is 0 for equal poles, 0.5 for equal widths a width apart, and tends to 1 for poles that share nothing.
    """
    apart = 4 * (one.f0 - other.f0) ** 2
    return (apart + (one.width - other.width) ** 2) / (apart + (one.width + other.width) ** 2)


def extend_model(fit: WindowFit, guess: Pole) -> WindowFit:
    """Add neighbours, background and ripple, one at a time, while the residual calls for them."""
    for _ in range(MAX_POLES + MAX_TERMS):
        main = nearest(fit, guess)
        size = height(fit, main) + model.TINY
        misfit = np.sqrt(fit.cost / len(fit.residual)) / size
        is_narrow = fit.window.half_span < NARROW_REACH * fit.shape.poles[main].width
        enough = ANALYSER_ERROR if is_narrow and fit.shape.terms > 1 else NEGLIGIBLE_MISFIT
        if misfit < enough or not is_structured(fit) or fit.window.count < 2 * (fit.unknowns + UNKNOWNS_PER_POLE):
            break
        trials = [refine(fit.window, shape, TRIAL_STEPS) for shape in _additions(fit, fit.shape.poles[main])]
        trials = [trial for trial in trials if is_better(trial, fit) and _is_plausible(trial, guess, misfit, size)]
        if not trials:
            break
        is_slope = trials[0].shape.terms == 2 and trials[0].unknowns <= fit.unknowns + 2
        if is_narrow and is_slope and misfit * np.sqrt(trials[0].cost / fit.cost) < ANALYSER_ERROR:
            trials = trials[:1]
        # A term with more unknowns must earn them, also where the residual is not noise.
        each = max(PARAMETER_PENALTY / fit.window.count, MIN_GAIN_PER_UNKNOWN)
        fit = model.reweighted(min(trials, key=lambda trial: trial.cost * (1 + each) ** trial.unknowns))
    return fit


def _is_plausible(fit: WindowFit, guess: Pole, earlier_misfit: float, earlier_height: float) -> bool:
    """Return False if a new term is so like the mode that it absorbs a distortion and part of the mode too."""
    index = nearest(fit, guess)
    main, shape = fit.shape.poles[index], fit.shape
    if shape.echo is not None and abs(shape.echo) * fit.window.half_span < MIN_ECHO_TURNS:
        return False
    if height(fit, index) > MAX_HEIGHT_GROWTH * earlier_height and earlier_misfit < GROSS_MISFIT:
        return False  # large terms that cancel
    if not all(_is_stray_point(fit, other) for other in unresolved_poles(fit) if other != index):
        return False
    closest = min((pole_distance(main, pole) for pole in shape.poles if pole is not main), default=1.0)
    is_split = closest > RESOLVABLE_POLES and earlier_misfit > SPLIT_MISFIT
    return closest > DISTINCT_POLES or (is_split and not is_structured(fit))


def unresolved_poles(fit: WindowFit) -> list[int]:
    """Return the indices of the poles that are narrower than the step, whose peaks the data therefore do not show."""
    f = fit.window.f
    after = f.searchsorted([pole.f0 for pole in fit.shape.poles]).clip(1, len(f) - 1)
    return np.flatnonzero([pole.width for pole in fit.shape.poles] < f[after] - f[after - 1]).tolist()


def _is_stray_point(fit: WindowFit, index: int) -> bool:
    """Return whether a point shows most of this pole. If not, it hides between two and lends the fit its tails."""
    return bool(abs(fit.shape.poles[index].detuning(fit.window.f)).min() < MAX_STRAY_DETUNING)


def _additions(fit: WindowFit, main: Pole) -> Iterator[ModelTerms]:
    shape, window = fit.shape, fit.window
    if shape.terms < MAX_TERMS:
        # A sloping background and a delay are alike to first order, so the delay stays as it was found.
        yield replace(shape, terms=shape.terms + 1, delay_is_free=shape.terms == 0)
    if len(shape.poles) < MAX_POLES:
        terms = shape.terms if window.has_phase else max(shape.terms, 1)
        yield replace(shape, poles=(*shape.poles, _next_pole(fit, main)), terms=terms, delay_is_free=shape.terms < 2)
    if shape.echo is None and shape.terms:
        echo = model.strongest_delay(window.f, fit.residual)
        if abs(echo) * window.half_span > MIN_ECHO_TURNS:
            yield replace(shape, echo=echo)


def _next_pole(fit: WindowFit, main: Pole) -> Pole:
    """Return the pole, out of a grid, that explains most of the residual."""
    window = fit.window
    width = min(main.width, window.half_span / 2)
    grid = [
        (f0, scale * width)
        for scale, count in POLE_GRID
        for f0 in window.centre + window.half_span * np.linspace(-1, 1, count) * (1 + scale / GRID_OVERHANG_DIVISOR)
        if f0 > 0
    ]
    f0, widths = np.array(grid).T
    f, weight = grouped(window.f, GRID_POINTS), grouped(window.weight, GRID_POINTS)
    rows = 1 / (1 + 2j * (f - f0[:, None]) / widths[:, None]) * weight
    known = grouped(np.concatenate([fit.basis, model.slopes(fit)]), GRID_POINTS)
    rows = model.unexplained(known.astype(complex), rows)
    overlaps = np.abs(rows.conj() @ grouped(fit.residual, GRID_POINTS))
    gains = overlaps**2 / (np.sum(np.abs(rows) ** 2, axis=1) + model.TINY)
    best = int(np.argmax(gains))
    return Pole(float(f0[best]), float(widths[best]))


def refit_with_angular_weights(fit: WindowFit, index: int) -> WindowFit:
    """Refit with each arc of the Q-circle counting equally, and drop the terms that then gain nothing.

    Where the residual is not noise, points far from f0 add more error than information. The weights are those of
    A. P. Gregory, NPL Report MAT 58 (2021).
    """
    pole = fit.shape.poles[index]
    window = replace(fit.window, weight=fit.window.weight / np.sqrt(1 + pole.detuning(fit.window.f) ** 2))
    best = refine(window, fit.shape)
    if window.has_phase and best.unknowns > LONE_MODE_UNKNOWNS:
        alone = refine(window, ModelTerms((pole,), 1, fit.shape.delay))
        best = best if _is_much_better(best, alone) else alone
    if window.has_phase and best.shape.terms == 1 and abs(best.shape.delay) * window.half_span < NEGLIGIBLE_DELAY:
        undelayed = refine(window, replace(best.shape, delay=0.0, delay_is_free=False))
        best = best if _is_much_better(best, undelayed) else undelayed
    return best if pole_distance(best.shape.poles[nearest(best, pole)], pole) < MAX_REWEIGHTING_SHIFT else fit


def _is_much_better(richer: WindowFit, simpler: WindowFit) -> bool:
    # Beside an error that the model lacks, any term gains a little, however many points say so.
    return is_better(richer, simpler) and richer.cost < MUCH_BETTER_COST * simpler.cost


def is_ripple(fit: WindowFit, is_shallow: bool) -> bool:
    """Return whether two paths of different length explain the window better than resonances do.

    Enough poles can draw any ripple, so for a shallow feature it suffices that ripple explains nearly all.
    """
    window = fit.window
    if window.has_phase:
        delay = model.strongest_delay(window.f, window.y)
        plain = refine(window, ModelTerms((), 1, delay), BACKGROUND_STEPS)
    else:
        plain = refine(window, ModelTerms((), 2))
    echo = model.strongest_delay(window.f, plain.residual)
    if abs(echo) * window.half_span < UNRESOLVED_ECHO_TURNS:
        echo = SLOW_ECHO_TURNS / window.half_span
    ripple = refine(window, replace(plain.shape, echo=echo), RIPPLE_TRIAL_STEPS)
    if ripple.cost > HOPELESS_RIPPLE_COST * fit.cost and ripple.cost > PROMISING_RIPPLE_COST * plain.cost:
        return False
    ripple = refine(window, ripple.shape, RIPPLE_STEPS)
    if is_structured(ripple) and is_structured(fit):
        ripple = refine(window, replace(ripple.shape, terms=ripple.shape.terms + 1), RIPPLE_SLOPE_STEPS)
    periods = 2 * window.half_span * abs(ripple.shape.echo or 0)
    is_convincing = periods > MIN_RIPPLE_PERIODS and ripple.cost < CONVINCING_RIPPLE_COST * plain.cost
    if is_shallow and len(fit.shape.poles) > 1 and is_convincing:
        return True
    spare = max(fit.unknowns - ripple.unknowns - 2, 0) * PARAMETER_PENALTY - PARAMETER_PENALTY
    return ripple.cost < fit.cost + spare * fit.variance


# Screening: which poles are resonances

MIN_Q = 3.0  # a broader pole is only a slope of the background
MIN_SHALLOW_Q = 12.0  # mismatched cables and launches make broad, shallow dips of their own
NOTABLE_MISFIT = 0.02  # of a mode's height; a larger systematic misfit gets a warning
SLIGHT_MISFIT = NOTABLE_MISFIT / 4  # below this, the model describes the trace in full
MAX_WIDTH = 4  # in half windows; a wider pole only tilts the background
MIN_SIGNIFICANCE = 7  # a mode's height over its standard error; noise alone gives a few
MIN_OVER_ECHO = 1.5  # a mode must be this many times the fitted ripple
MIN_OVER_MISFIT = 4  # it must also be this many times the systematic misfit
HUMP_WIDTH_RATIO = 4  # a hump is this many times as wide as the stronger mode on it
HUMP_REACH = 2  # that mode lies within this many of the hump's widths
DISTORTION_MISFIT_RATIO = 100  # a mode this many times the misfit is too cleanly fitted to be a distortion
DISTORTION_HEIGHT_RATIO = 15  # a distortion belongs to a mode this many times as high
DISTORTION_WIDTH_RATIO = 3  # that mode is at most this many times as wide
LEVEL_POINTS = 100  # the model's level is sampled at about this many points
SHALLOW = 0.4  # of the highest level; ripple can pass for a feature that is smaller
PEER_HEIGHT_RATIO = 4  # poles within this factor of a mode's height may be crests of the same ripple
WIDE_REACH = 3  # in bandwidths on either side: a window with room for a quiet stretch beside two modes
CURVATURE_POINTS = 200  # the model's curvature is sampled at this many points
CURVATURE_STEPS = 8  # its second differences take this many steps to a bandwidth
MIN_CURVATURE_CONTRAST = 8  # a resonance's peak curvature over the quiet curvature; a sinusoid has 2.6
MIN_POWER_CURVATURE_CONTRAST = 14  # the same for a fit without phase, whose curvature passes through zero
QUIET_QUANTILE = 0.25  # the quantile of the curvature that stands for the quiet stretches
SURROUNDINGS_REACH = 20  # in bandwidths on either side: the surroundings that a mode is compared with
MIN_SURROUNDING_POINTS = 30  # fewer points say too little about the surroundings
MIN_SURROUNDING_SPAN = 10  # in bandwidths; so does a shorter span
POINTS_PER_BANDWIDTH = 4  # the surroundings are averaged down to this, against noise
SURROUNDINGS_STEPS = 3  # their second differences take this many steps to a bandwidth
OVER_COUPLED_DIAMETER = 1.2  # of the level; a larger circle shows in the phase more than in the magnitudes
MIN_OVER_SURROUNDINGS = 3.5  # a mode's curvature over the quiet curvature of its surroundings
SHAPE_REACH = 0.75  # in bandwidths on either side: where a peak is told from a dip
SHAPE_POINTS = 7  # an odd number, so that one lies at f0
MIN_TILT_COSINE = 0.25  # a dip's circle is tilted by less than 75 degrees
MIN_CIRCLE_POWER = 1.3  # the squared diameter over the background's power, beyond that of any notch
MIN_PEAK_POWER = 1.5  # a peak's power over the background's
MIN_MAGNITUDE_PEAK_POWER = 1.2  # the same for a fit without phase


def rejection_reason(sweep: model.CheckedTrace, fit: WindowFit, index: int, kind: Kind) -> Note | None:
    """Return why a pole is only a way of drawing the background, or None if it is a resonance."""
    pole, window, size = fit.shape.poles[index], fit.window, height(fit, index)
    if not window.f[0] < pole.f0 < window.f[-1]:
        return Note("no-centre", "no resonance has its centre in this range")
    if pole.width > MAX_WIDTH * window.half_span or pole.f0 < MIN_Q * pole.width:
        return Note("too-broad", "the trace changes too slowly here for a resonance")
    points = float(np.sum(1 / (1 + pole.detuning(window.f) ** 2)))
    if size * math.sqrt(points) < MIN_SIGNIFICANCE * math.sqrt(fit.variance):
        return Note("below-noise", "nothing here stands out from the noise")
    echo = 0.0 if fit.shape.echo is None else abs(fit.coefficients[len(fit.shape.poles)])
    if abs(fit.coefficients[index]) < MIN_OVER_ECHO * echo or size < MIN_OVER_MISFIT * systematic_error(fit):
        return Note("below-ripple", "nothing here stands out from the ripple")
    if kind != "transmission" and not _is_dip(fit, index):
        return Note("not-a-dip", "the trace has a peak here, not a dip")
    if kind == "transmission" and not _is_peak(fit, index):
        return Note("not-a-peak", "the trace has no clear peak here")
    if systematic_error(fit) > size * SLIGHT_MISFIT and any(
        strength > size
        and other.width < pole.width / HUMP_WIDTH_RATIO
        and abs(other.f0 - pole.f0) < HUMP_REACH * pole.width
        for other, strength in other_modes(fit, index)
    ):
        return Note("background-hump", "this is only a broad hump in the background of a sharper mode")
    if (fit.shape.echo is not None or systematic_error(fit) > size / DISTORTION_MISFIT_RATIO) and any(
        strength > DISTORTION_HEIGHT_RATIO * size and other.width < DISTORTION_WIDTH_RATIO * pole.width
        for other, strength in other_modes(fit, index)
    ):
        return Note("distortion", "this is only a slight distortion of a much stronger mode")
    levels = np.abs(fit.undelayed(window.f[:: len(window.f) // LEVEL_POINTS + 1])) ** (1 if window.has_phase else 0.5)
    is_shallow = bool(min(np.ptp(levels), size) < SHALLOW * levels.max())
    if is_shallow and pole.f0 < MIN_SHALLOW_Q * pole.width:
        return Note("too-broad", "the trace changes too slowly here for a resonance")
    is_clutter = is_shallow and (_lacks_baseline(fit, index) or _is_within_clutter(sweep, fit, index))
    if is_clutter or is_ripple(fit, is_shallow):
        return Note("ripple", "the trace has ripple here, not a resonance")
    return None


def other_modes(fit: WindowFit, index: int) -> list[tuple[Pole, float]]:
    """Return the other poles and their heights, except those that only absorb a stray point."""
    step = 2 * fit.window.half_span / len(fit.window.f)
    poles = enumerate(fit.shape.poles)
    return [(pole, height(fit, other)) for other, pole in poles if other != index and pole.width > step]


def _lacks_baseline(fit: WindowFit, index: int) -> bool:
    """Return whether several like poles draw a curve that bends everywhere, as the sum of several ripples does.

    Between true resonances the trace returns to a baseline, whose curvature is far below theirs.
    """
    window, pole, size = fit.window, fit.shape.poles[index], height(fit, index)
    peers = sum(strength > size / PEER_HEIGHT_RATIO for _, strength in other_modes(fit, index))
    if peers < (1 if window.half_span > WIDE_REACH * pole.width else 2):
        return False
    f = np.linspace(window.f[0], window.f[-1], CURVATURE_POINTS)[1:-1]
    step = min(pole.width, window.half_span) / CURVATURE_STEPS
    smooth = fit.coefficients.copy()
    if fit.shape.echo is not None:
        smooth[len(fit.shape.poles)] = 0
    curve = replace(fit, coefficients=smooth).undelayed
    curvature = np.abs(curve(f - step) + curve(f + step) - 2 * curve(f))
    contrast = MIN_CURVATURE_CONTRAST if window.has_phase else MIN_POWER_CURVATURE_CONTRAST
    return bool(curvature.max() < contrast * np.quantile(curvature, QUIET_QUANTILE))


def _is_within_clutter(sweep: model.CheckedTrace, fit: WindowFit, index: int) -> bool:
    """Return whether the magnitudes bend no more at this pole than they do all round it.

    A lone pole that leaves only noise is exempt, and so is a strongly over-coupled one.
    """
    pole = fit.shape.poles[index]
    part = sweep.between(pole.f0 - SURROUNDINGS_REACH * pole.width, pole.f0 + SURROUNDINGS_REACH * pole.width)
    f, magnitudes = sweep.f[part], np.abs(sweep.values[part])
    is_plain = len(fit.shape.poles) == 1 and fit.shape.echo is None and not systematic_error(fit)
    if is_plain or len(f) < MIN_SURROUNDING_POINTS or f[-1] - f[0] < MIN_SURROUNDING_SPAN * pole.width:
        return False
    size = max(round(pole.width / sweep.step_at(pole.f0) / POINTS_PER_BANDWIDTH), 1)
    groups = max(len(f) // size, MIN_SURROUNDING_POINTS)
    f, magnitudes = grouped(f, groups), grouped(magnitudes, groups)
    step = pole.width / SURROUNDINGS_STEPS
    sides = np.interp(f - step, f, magnitudes) + np.interp(f + step, f, magnitudes)
    curvature = np.abs(sides - 2 * magnitudes)
    here = np.max(curvature[np.abs(f - pole.f0) < pole.width / 2], initial=0)
    is_all_phase = height(fit, index) > OVER_COUPLED_DIAMETER * model.median(magnitudes)  # strongly over-coupled
    return bool(here < MIN_OVER_SURROUNDINGS * np.quantile(curvature, QUIET_QUANTILE) and not is_all_phase)


def _power_across(fit: WindowFit, index: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the model's power across a mode, with and without that mode."""
    pole = fit.shape.poles[index]
    across = np.linspace(-SHAPE_REACH, SHAPE_REACH, SHAPE_POINTS)
    f = np.clip(pole.f0 + pole.width * across, fit.window.f[0], fit.window.f[-1])
    total, own = fit.undelayed(f), fit.coefficients[index] / (1 + 1j * pole.detuning(f))
    return (np.abs(total) ** 2, np.abs(total - own) ** 2) if fit.window.has_phase else (total, total - own.real)


def _is_dip(fit: WindowFit, index: int) -> bool:
    total, rest = _power_across(fit, index)
    if not fit.window.has_phase:
        return bool(total.min() * total.max() < rest[SHAPE_POINTS // 2] ** 2)
    own = fit.coefficients[index]
    beside = fit.undelayed(np.array([fit.shape.poles[index].f0]))[0] - own
    return bool((own * beside.conjugate()).real < -MIN_TILT_COSINE * abs(own * beside))


def _is_peak(fit: WindowFit, index: int) -> bool:
    total, rest = _power_across(fit, index)
    # Against a leak in antiphase a mode may even dip, but no notch has a circle larger than the level beside it.
    is_large = abs(fit.coefficients[index]) ** 2 > MIN_CIRCLE_POWER * rest[SHAPE_POINTS // 2]
    if fit.window.has_phase and len(fit.coefficients) < 4 and is_large:
        return True
    min_power = MIN_PEAK_POWER if fit.window.has_phase else MIN_MAGNITUDE_PEAK_POWER
    return bool(np.max(total - min_power * rest) > 0)
