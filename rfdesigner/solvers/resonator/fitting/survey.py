"""Finds the likely places in a sweep, then fits each of them and each neighbour that a fit turns up.

At each of a ladder of scales, the mean over a box is compared with the means over the boxes on either side. A place
counts if the difference stands out from the noise and also from the same difference nearby, which ripple does not.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rfdesigner.core.errors import Note, Progress
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.resonator.fitting import model, selection
from rfdesigner.solvers.resonator.fitting.model import CheckedTrace, Pole, WindowFit, cut_window
from rfdesigner.solvers.resonator.fitting.results import Kind
from rfdesigner.solvers.resonator.fitting.selection import first_fit, height, nearest, pole_distance

DETECTION_THRESHOLD = 5.0  # in standard deviations of the noise
OVER_SURROUNDINGS = 3.5  # in their standard deviations; a sinusoid reaches 1
SURROUNDING_BOXES = 48  # overlapping boxes over which the surroundings are judged
MIN_HEIGHT = 5e-4  # of the level: less than 0.005 dB is no resonance
ROUND_OFF = 1e-9  # a smaller relative difference is floating-point error
DIGIT_QUANTILE = 0.1  # this quantile of the steps between values stands for their last digit
DIGIT_PER_SD = 3  # that digit over the noise of rounding to it: about the root of 12
MAX_CHANGING_SHARE = 0.7  # values count as rounded if fewer than this share of neighbours differ
EXCESS_VARIANCE = 1.5  # of one box less the mean of two others, over that of one box


class ResonanceCandidate(NamedTuple):
    score: float  # height over the noise
    f: float
    width: float
    height: float
    stands_alone: bool  # it was compared with its surroundings, not only with the noise


def find_candidates(sweep: CheckedTrace, kind: Kind) -> list[ResonanceCandidate]:
    """Return the places worth a fit, the likeliest first. One resonance appears at several scales."""
    magnitudes = np.abs(sweep.values)
    noise = max(model.noise_level(magnitudes), _rounding(magnitudes), ROUND_OFF * float(magnitudes.max()))
    found = _scan(sweep.f, magnitudes if kind == "transmission" else -magnitudes, noise)
    if sweep.has_phase and kind == "reflection":  # a strongly over-coupled mode shows in the phase only
        turn = np.exp(2j * np.pi * model.strongest_delay(sweep.f, sweep.values) * (sweep.f - sweep.f[0]))
        found += _scan(sweep.f, sweep.values * turn, noise)
    return sorted(found, reverse=True)


def _rounding(magnitudes: np.ndarray) -> float:
    """Return the noise of values saved with so few digits that neighbours are often equal."""
    steps = np.abs(np.diff(magnitudes))
    changes = steps[steps > ROUND_OFF * magnitudes[1:]]
    is_rounded = 0 < len(changes) < MAX_CHANGING_SHARE * len(steps)
    return float(np.quantile(changes, DIGIT_QUANTILE)) / DIGIT_PER_SD if is_rounded else 0.0


def _scan(f: np.ndarray, values: np.ndarray, noise: float) -> list[ResonanceCandidate]:
    is_complex, count = np.iscomplexobj(values), len(f)
    total = np.concatenate([[0], np.cumsum(values)])
    found = []
    sizes = [1 << power for power in range((count // 4).bit_length())]
    for size in [*sizes, count // 3]:
        stride = max(size // 2, 1)
        means = (total[size::stride] - total[:-size:stride]) / size
        gap = size // stride
        if len(means) <= 2 * gap:
            continue
        excess = means[gap:-gap] - (means[: -2 * gap] + means[2 * gap :]) / 2
        height = np.abs(excess) if is_complex else excess
        white = noise * np.sqrt(EXCESS_VARIANCE / size)
        peaks = np.flatnonzero(height > DETECTION_THRESHOLD * white)
        before, after = height[np.maximum(peaks - 1, 0)], height[np.minimum(peaks + 1, len(height) - 1)]
        peaks = peaks[(height[peaks] >= before) & (height[peaks] >= after)]
        peaks = peaks[height[peaks] > MIN_HEIGHT * np.abs(means[peaks + gap])]
        has_surroundings = len(height) >= SURROUNDING_BOXES // 2
        if not len(peaks) or (is_complex and not has_surroundings):
            continue
        if has_surroundings:
            block = min(SURROUNDING_BOXES, len(height))
            starts = np.clip(peaks - block // 2, 0, len(height) - block)
            nearby = np.abs(excess)[starts[:, None] + np.arange(block)]
            typical = np.partition(nearby, block // 2)[:, block // 2] / (1.0 if is_complex else model.MEDIAN_PER_SD)
            peaks = peaks[height[peaks] > OVER_SURROUNDINGS * typical]
        for peak in peaks.tolist():
            first = (peak + gap) * stride
            low, high = f[max(first - 1, 0)] + f[first], f[first + size - 1] + f[min(first + size, count - 1)]
            middle = (f[first + (size - 1) // 2] + f[first + size // 2]) / 2
            rise = float(height[peak])
            found.append(ResonanceCandidate(rise / white, float(middle), float(high - low) / 2, rise, has_surroundings))
    return found


# Fitting the candidates

REACH = 6.0  # bandwidths on either side, where the model describes that much
SHORT_REACH = 2.5  # where it does not
SHORTENING_MISFIT = selection.NOTABLE_MISFIT / 2  # of the height; with more, the short reach is tried
MAX_FAILURES = 60  # in a row; the candidates left are weaker still
WHOLE_SWEEP_WIDTHS = 3  # the last candidate takes the sweep as this many bandwidths wide
SAME_GUESS = 0.2  # guesses within this `pole_distance` lead to the same fit
NEAR_GAP = 0.7  # a mode within this `pole_distance` of a gap in a series fills it
MIN_SERIES = 3  # fewer modes show no even spacing
MAX_GAP_STEPS = 4  # the widest gap in a series that is searched, in spacings
SPACING_TOLERANCE = 0.25  # how far a gap may be from a whole number of spacings
BOXES_REACH = 1.5  # in a candidate's widths: how far its three boxes reach on either side
MAX_SKIRT_BOX = 1.5  # in bandwidths; a narrower box beside a mode sees only the curvature of its skirt
MAX_EXCESS = 2  # in heights: the most that a mode can raise one box over its neighbours
SKIRT_CURVATURE = 16  # a bound on a mode's curvature, in heights per squared bandwidth
MODE_AREA = 3  # a bound on the area under a mode, in heights times bandwidths
MAX_NEIGHBOUR_FITS = 200  # it ends a chain of neighbours that keep turning up others
NEIGHBOUR_REACH = 1.5  # in half windows from the centre; a pole further out is only background
NEIGHBOUR_OVER_MISFIT = 5  # a neighbour gets its own fit if it is this many times the systematic misfit
SAME_MODE = 0.5  # poles within this `pole_distance` may be one mode
DRAWN_AWAY = 0.6  # a fit at a larger `pole_distance` from its guess has found something else
CLOSE_REACH = 1.5  # in bandwidths on either side, for a second look that leaves out the neighbours
OWN_RANGE_SLACK = 0.3  # the share of points by which a mode's own window may be off before it is refitted
NEIGHBOUR_RANGE_SLACK = 0.1  # the same for a window that was cut for another mode
MAX_SHORTENING_SHIFT = 0.1  # a shorter window that moves the pole by a larger `pole_distance` is dropped
MAX_TRIMMING_SHIFT = 0.01  # the same for a window that is trimmed to centre the mode
SLIGHT_POLE = 0.03  # of the highest pole; a range never stands for a lower one
KEPT_POLE_REACH = 2  # in half windows from the centre; a refit drops the poles further out


@dataclass(frozen=True, eq=False)
class FittedMode:
    fit: WindowFit
    index: int
    rejection: Note | None  # why it is no resonance

    @property
    def pole(self) -> Pole:
        return self.fit.shape.poles[self.index]


def _screened(sweep: CheckedTrace, kind: Kind, fit: WindowFit, index: int) -> FittedMode:
    return FittedMode(fit, index, selection.rejection_reason(sweep, fit, index, kind))


def find_modes(
    sweep: CheckedTrace, kind: Kind, progress: Progress
) -> tuple[list[FittedMode], list[ResonanceCandidate]]:
    """Return the modes of a sweep, and the candidates that turned out to be none."""
    span = float(sweep.f[-1] - sweep.f[0])
    # A sweep hardly wider than its resonance has no surroundings for that to stand out from.
    whole = ResonanceCandidate(0.0, float(sweep.f[0]) + span / 2, span / WHOLE_SWEEP_WIDTHS, 0.0, False)
    candidates = [*find_candidates(sweep, kind), whole]
    modes: list[FittedMode] = []
    failed: list[ResonanceCandidate] = []
    tried: list[Pole] = []
    failures = 0
    for number, candidate in enumerate(candidates):
        guess = Pole(candidate.f, candidate.width)
        if (candidate is whole and modes) or any(_explains(mode, candidate) for mode in modes):
            continue
        if any(pole_distance(guess, other) < SAME_GUESS for other in tried):
            continue
        progress(number / len(candidates), f"Fitting near {format_frequency(candidate.f)}")
        tried.append(guess)
        count = len(modes)
        _collect(sweep, kind, fit_near(sweep, kind, guess), modes)
        if len(modes) == count:
            failed.append(candidate)
        failures = failures + 1 if len(modes) == count else 0
        if failures == MAX_FAILURES:
            break
    for guess in _gaps_in_series(sweep, [mode.pole for mode in modes]):
        progress(1.0, f"Fitting near {format_frequency(guess.f0)}")
        if not _is_known(guess, modes):
            mode = fit_near(sweep, kind, guess, reach=SHORT_REACH)
            if pole_distance(mode.pole, guess) < NEAR_GAP:
                _collect(sweep, kind, mode, modes)
    modes = [_centred(sweep, kind, mode) for mode in modes]
    return modes, [candidate for candidate in failed if not any(_explains(mode, candidate) for mode in modes)]


def _gaps_in_series(sweep: CheckedTrace, poles: list[Pole]) -> list[Pole]:
    """Return guesses where evenly spaced modes lack a member, which may be too weak to stand out."""
    if len(poles) < MIN_SERIES:
        return []
    f0, widths = np.array(sorted(poles)).T
    gaps = np.diff(f0)
    spacing = float(np.sort(gaps)[len(gaps) // 3])
    places = [f0[0] - spacing, f0[-1] + spacing]
    for low, gap in zip(f0, gaps, strict=False):
        steps = round(gap / spacing)
        if 2 <= steps <= MAX_GAP_STEPS and abs(gap / spacing - steps) < SPACING_TOLERANCE:
            places += [low + gap * step / steps for step in range(1, steps)]
    return [Pole(float(f), float(f * np.interp(f, f0, widths / f0))) for f in places if sweep.f[0] < f < sweep.f[-1]]


def _explains(mode: FittedMode, candidate: ResonanceCandidate) -> bool:
    """Return whether a known mode is enough to have raised the candidate."""
    f0, width = mode.pole
    distance = max(abs(candidate.f - f0) - BOXES_REACH * candidate.width, 0)
    if distance > REACH * width:
        return False
    if candidate.width < MAX_SKIRT_BOX * width and distance > width / 2:
        # The most that the mode's skirt can bend across this box.
        at_centre = min(MAX_EXCESS, SKIRT_CURVATURE * (candidate.width / width) ** 2)
        bend = at_centre / (1 + (2 * distance / width - 1) ** 2) ** 1.5
        return bool(candidate.height < bend * height(mode.fit, mode.index))
    reach = min(1.0, MODE_AREA * width / candidate.width) / (1 + (distance / width) ** 2)
    return candidate.height < MAX_EXCESS * height(mode.fit, mode.index) * reach


def _collect(sweep: CheckedTrace, kind: Kind, first: FittedMode, modes: list[FittedMode]) -> None:
    """Add a mode if it is new and real, and likewise the other poles of its fit, each refitted in its own range."""
    waiting = [first]
    for _ in range(MAX_NEIGHBOUR_FITS):
        if not waiting:
            break
        mode = waiting.pop()
        is_new = mode.rejection is None and not _is_known(mode.pole, modes)
        if is_new:
            modes.append(mode)
        if not is_new and mode is not first:
            continue
        for index, pole in enumerate(mode.fit.shape.poles):
            if index == mode.index or _is_known(pole, [*modes, *waiting]):
                continue
            if _is_worth_a_fit(sweep, mode.fit, index):
                waiting.append(_settle(sweep, kind, mode.fit, pole))


def _is_worth_a_fit(sweep: CheckedTrace, fit: WindowFit, index: int) -> bool:
    pole, window = fit.shape.poles[index], fit.window
    is_inside = sweep.f[0] < pole.f0 < sweep.f[-1] and abs(pole.f0 - window.centre) < NEIGHBOUR_REACH * window.half_span
    is_resolved = sweep.step_at(pole.f0) < pole.width < window.half_span
    if not (is_inside and is_resolved):
        return False
    return height(fit, index) > NEIGHBOUR_OVER_MISFIT * selection.systematic_error(fit)


def _is_known(pole: Pole, modes: list[FittedMode]) -> bool:
    # A pole close to a known mode is still another one if that mode's fit has a place for it.
    return any(pole_distance(pole, mode.pole) < SAME_MODE and nearest(mode.fit, pole) == mode.index for mode in modes)


def fit_near(sweep: CheckedTrace, kind: Kind, guess: Pole, reach: float = REACH) -> FittedMode:
    fit = first_fit(cut_window(sweep, sweep.around(guess.f0, reach * guess.width)), guess, kind)
    if pole_distance(fit.shape.poles[0], guess) > DRAWN_AWAY:  # drawn away by something stronger, so look closer
        close = first_fit(cut_window(sweep, sweep.around(guess.f0, CLOSE_REACH * guess.width)), guess, kind)
        if pole_distance(close.shape.poles[0], guess) < DRAWN_AWAY:
            fit = close
    if pole_distance(fit.shape.poles[0], guess) < DRAWN_AWAY:
        guess = fit.shape.poles[0]
    fit = selection.extend_model(fit, guess)
    index = nearest(fit, guess)
    mode = _settle(sweep, kind, fit, fit.shape.poles[index], is_own=True)
    if mode.rejection and reach < REACH:
        return _screened(sweep, kind, fit, index)
    return mode


def _settle(sweep: CheckedTrace, kind: Kind, fit: WindowFit, pole: Pole, is_own: bool = False) -> FittedMode:
    """Centre the range on the mode, and shorten it if the model cannot describe all of it."""
    for _ in range(2):
        part, old = sweep.around(pole.f0, REACH * pole.width), fit.window.part
        slack = (part.stop - part.start) * (OWN_RANGE_SLACK if is_own else NEIGHBOUR_RANGE_SLACK)
        if not sweep.f[0] < pole.f0 < sweep.f[-1] or abs(part.start - old.start) + abs(part.stop - old.stop) <= slack:
            break
        fit = _refit(sweep, kind, fit, pole, part)
        pole, is_own = fit.shape.poles[nearest(fit, pole)], True
    index = nearest(fit, pole)
    mode = _screened(sweep, kind, fit, index)
    error = selection.systematic_error(fit) / (height(fit, index) + model.TINY)
    part = sweep.around(pole.f0, SHORT_REACH * pole.width)
    if mode.rejection is None and error > SHORTENING_MISFIT and part != fit.window.part:
        short = _refit(sweep, kind, fit, pole, part)
        index = nearest(short, pole)
        stays = pole_distance(short.shape.poles[index], pole) < MAX_SHORTENING_SHIFT
        if stays and not selection.rejection_reason(sweep, short, index, kind):
            mode = FittedMode(short, index, None)
    return mode


def _centred(sweep: CheckedTrace, kind: Kind, mode: FittedMode) -> FittedMode:
    """Trim a range that an end of the sweep left lopsided, since a range stands for the mode in its middle."""
    fit, pole = mode.fit, mode.pole
    if mode.rejection or _poles_from_centre(fit)[0] == mode.index:
        return mode
    reach = fit.window.half_span - abs(pole.f0 - fit.window.centre)
    if reach < pole.width / 2:
        return mode
    window = cut_window(sweep, sweep.around(pole.f0, reach))
    trimmed = model.reweighted(model.refine(window, fit.shape))
    shift = pole_distance(trimmed.shape.poles[mode.index], pole)
    if shift > MAX_TRIMMING_SHIFT or selection.rejection_reason(sweep, trimmed, mode.index, kind):
        return mode
    return FittedMode(trimmed, mode.index, None)


def _poles_from_centre(fit: WindowFit) -> list[int]:
    """Return the indices of the poles that are not slight, the nearest to the middle of the range first."""
    heights = [height(fit, index) for index in range(len(fit.shape.poles))]
    order = np.argsort([abs(pole.f0 - fit.window.centre) for pole in fit.shape.poles]).tolist()
    # A pole outside the range only draws the background, and may be of any height.
    order = [index for index in order if fit.window.f[0] < fit.shape.poles[index].f0 < fit.window.f[-1]] or order
    return [index for index in order if not heights[index] < SLIGHT_POLE * max(heights[other] for other in order)]


def _refit(sweep: CheckedTrace, kind: Kind, fit: WindowFit, pole: Pole, part: slice) -> WindowFit:
    window = cut_window(sweep, part)
    if len(fit.shape.poles) == 1:
        return selection.extend_model(first_fit(window, pole, kind), pole)
    reach = KEPT_POLE_REACH * window.half_span
    poles = [other for other in fit.shape.poles if other == pole or abs(other.f0 - window.centre) < reach]
    shape = replace(fit.shape, poles=tuple(poles), terms=min(fit.shape.terms, 1), echo=None, delay_is_free=True)
    return selection.extend_model(model.reweighted(model.refine(window, shape)), pole)


def fit_range(sweep: CheckedTrace, kind: Kind, part: slice) -> FittedMode:
    """Fit exactly these points, and return the mode nearest their middle."""
    window = cut_window(sweep, part)
    candidates = find_candidates(CheckedTrace(sweep.f[part], sweep.values[part]), kind)[:1]
    guesses = [Pole(candidate.f, candidate.width) for candidate in candidates]
    guesses.append(Pole(window.centre, window.half_span / 2))
    fit = first_fit(window, guesses[0], kind)
    if selection.is_structured(fit):
        fit = min([fit, *(first_fit(window, guess, kind) for guess in guesses[1:])], key=lambda fit: fit.cost)
    fit = selection.extend_model(fit, fit.shape.poles[0])
    modes = [_screened(sweep, kind, fit, index) for index in _poles_from_centre(fit)]
    return next((mode for mode in modes if mode.rejection is None), modes[0])
