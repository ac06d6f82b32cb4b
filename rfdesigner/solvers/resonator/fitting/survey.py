"""Goes through a sweep, fitting each likely place and each neighbour that a fit turns up."""

from dataclasses import dataclass, replace

import numpy as np

from rfdesigner.core.progress import Progress
from rfdesigner.core.units import format_frequency
from rfdesigner.solvers.resonator.fitting.model import Fit, Pole, refine, reweighted
from rfdesigner.solvers.resonator.fitting.result import Kind
from rfdesigner.solvers.resonator.fitting.screening import NOTABLE_MISFIT, why_no_resonance
from rfdesigner.solvers.resonator.fitting.search import Candidate, find_candidates
from rfdesigner.solvers.resonator.fitting.selection import (
    enriched,
    first_fit,
    height,
    is_structured,
    nearest,
    systematic_error,
    unlikeness,
)
from rfdesigner.solvers.resonator.fitting.window import Sweep, cut_window

REACH = 6.0  # bandwidths on either side, where the model describes that much
SHORT_REACH = 2.5
MOST_FAILURES = 60  # in a row; the candidates left are weaker still


@dataclass(frozen=True, eq=False)
class Mode:
    fit: Fit
    index: int
    rejection: str | None  # why it is no resonance

    @property
    def pole(self) -> Pole:
        return self.fit.shape.poles[self.index]


def survey(sweep: Sweep, kind: Kind, progress: Progress) -> tuple[list[Mode], list[Candidate]]:
    """The modes of a sweep, and the candidates that turned out to be none."""
    span = float(sweep.f[-1] - sweep.f[0])
    # A sweep hardly wider than its resonance has no surroundings for that to stand out from.
    whole = Candidate(0.0, float(sweep.f[0]) + span / 2, span / 3, 0.0, False)
    candidates = [*find_candidates(sweep, kind), whole]
    modes: list[Mode] = []
    failed: list[Candidate] = []
    tried: list[Pole] = []
    failures = 0
    for number, candidate in enumerate(candidates):
        guess = Pole(candidate.f, candidate.width)
        if (candidate is whole and modes) or any(_explains(mode, candidate) for mode in modes):
            continue
        if any(unlikeness(guess, other) < 0.2 for other in tried):
            continue
        progress(number / len(candidates), f"Fitting near {format_frequency(candidate.f)}")
        tried.append(guess)
        count = len(modes)
        _collect(sweep, kind, fit_near(sweep, kind, guess), modes)
        if len(modes) == count:
            failed.append(candidate)
        failures = failures + 1 if len(modes) == count else 0
        if failures == MOST_FAILURES:
            break
    for guess in _gaps_in_series(sweep, [mode.pole for mode in modes]):
        progress(1.0, f"Fitting near {format_frequency(guess.f0)}")
        if not _is_known(guess, modes):
            mode = fit_near(sweep, kind, guess, reach=SHORT_REACH)
            if unlikeness(mode.pole, guess) < 0.7:
                _collect(sweep, kind, mode, modes)
    modes = [_in_the_middle(sweep, kind, mode) for mode in modes]
    return modes, [candidate for candidate in failed if not any(_explains(mode, candidate) for mode in modes)]


def _gaps_in_series(sweep: Sweep, poles: list[Pole]) -> list[Pole]:
    """Where evenly spaced modes lack a member, which may be too weak to stand out between the others."""
    if len(poles) < 3:
        return []
    f0, widths = np.array(sorted(poles)).T
    gaps = np.diff(f0)
    spacing = float(np.sort(gaps)[len(gaps) // 3])
    places = [f0[0] - spacing, f0[-1] + spacing]
    for low, gap in zip(f0, gaps, strict=False):
        steps = round(gap / spacing)
        if 2 <= steps <= 4 and abs(gap / spacing - steps) < 0.25:
            places += [low + gap * step / steps for step in range(1, steps)]
    return [Pole(float(f), float(f * np.interp(f, f0, widths / f0))) for f in places if sweep.f[0] < f < sweep.f[-1]]


def _explains(mode: Mode, candidate: Candidate) -> bool:
    """Whether a known mode is enough to have raised the candidate."""
    f0, width = mode.pole
    distance = max(abs(candidate.f - f0) - 1.5 * candidate.width, 0)
    if distance > REACH * width:
        return False
    if candidate.width < 1.5 * width and distance > width / 2:
        # The most that the mode's skirt can bend across this box.
        bend = min(2, 16 * (candidate.width / width) ** 2) / (1 + (2 * distance / width - 1) ** 2) ** 1.5
        return candidate.height < bend * height(mode.fit, mode.index)
    reach = min(1.0, 3 * width / candidate.width) / (1 + (distance / width) ** 2)
    return candidate.height < 2 * height(mode.fit, mode.index) * reach


def _collect(sweep: Sweep, kind: Kind, first: Mode, modes: list[Mode]) -> None:
    """Add a mode if it is new and real, and likewise the other poles of its fit, each refitted in its own range."""
    waiting = [first]
    for _ in range(200):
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


def _is_worth_a_fit(sweep: Sweep, fit: Fit, index: int) -> bool:
    pole, window = fit.shape.poles[index], fit.window
    is_inside = sweep.f[0] < pole.f0 < sweep.f[-1] and abs(pole.f0 - window.centre) < 1.5 * window.half_span
    is_resolved = sweep.step_at(pole.f0) < pole.width < window.half_span
    return bool(is_inside and is_resolved and height(fit, index) > 5 * systematic_error(fit))


def _is_known(pole: Pole, modes: list[Mode]) -> bool:
    # A pole close to a known mode is still another one if that mode's fit has a place for it.
    return any(unlikeness(pole, mode.pole) < 0.5 and nearest(mode.fit, pole) == mode.index for mode in modes)


def fit_near(sweep: Sweep, kind: Kind, guess: Pole, reach: float = REACH) -> Mode:
    fit = first_fit(cut_window(sweep, sweep.around(guess.f0, reach * guess.width)), guess, kind)
    if unlikeness(fit.shape.poles[0], guess) > 0.6:  # drawn away by something stronger, so look closer
        close = first_fit(cut_window(sweep, sweep.around(guess.f0, 1.5 * guess.width)), guess, kind)
        if unlikeness(close.shape.poles[0], guess) < 0.6:
            fit = close
    if unlikeness(fit.shape.poles[0], guess) < 0.6:
        guess = fit.shape.poles[0]
    fit = enriched(fit, guess)
    index = nearest(fit, guess)
    mode = _settle(sweep, kind, fit, fit.shape.poles[index], is_own=True)
    if mode.rejection and reach < REACH:
        return Mode(fit, index, why_no_resonance(sweep, fit, index, kind))
    return mode


def _settle(sweep: Sweep, kind: Kind, fit: Fit, pole: Pole, is_own: bool = False) -> Mode:
    """Centre the range on the mode, and shorten it if the model cannot describe all of it."""
    for _ in range(2):
        part, old = sweep.around(pole.f0, REACH * pole.width), fit.window.part
        slack = (part.stop - part.start) * (0.3 if is_own else 0.1)
        if not sweep.f[0] < pole.f0 < sweep.f[-1] or abs(part.start - old.start) + abs(part.stop - old.stop) <= slack:
            break
        fit = _refit(sweep, kind, fit, pole, part)
        pole, is_own = fit.shape.poles[nearest(fit, pole)], True
    index = nearest(fit, pole)
    mode = Mode(fit, index, why_no_resonance(sweep, fit, index, kind))
    error = systematic_error(fit) / (height(fit, index) + 1e-100)
    part = sweep.around(pole.f0, SHORT_REACH * pole.width)
    if mode.rejection is None and error > NOTABLE_MISFIT / 2 and part != fit.window.part:
        short = _refit(sweep, kind, fit, pole, part)
        index = nearest(short, pole)
        if unlikeness(short.shape.poles[index], pole) < 0.1 and not why_no_resonance(sweep, short, index, kind):
            mode = Mode(short, index, None)
    return mode


def _in_the_middle(sweep: Sweep, kind: Kind, mode: Mode) -> Mode:
    """A range stands for the mode in its middle, so one that an end of the sweep leaves lopsided is trimmed."""
    fit, pole = mode.fit, mode.pole
    if mode.rejection or _from_the_middle(fit)[0] == mode.index:
        return mode
    reach = fit.window.half_span - abs(pole.f0 - fit.window.centre)
    if reach < pole.width / 2:
        return mode
    window = cut_window(sweep, sweep.around(pole.f0, reach))
    trimmed = reweighted(refine(window, fit.shape))
    if unlikeness(trimmed.shape.poles[mode.index], pole) > 0.01 or why_no_resonance(sweep, trimmed, mode.index, kind):
        return mode
    return Mode(trimmed, mode.index, None)


def _from_the_middle(fit: Fit) -> list[int]:
    """The poles that are not slight, those nearest the middle of the range first."""
    heights = [height(fit, index) for index in range(len(fit.shape.poles))]
    order = np.argsort([abs(pole.f0 - fit.window.centre) for pole in fit.shape.poles]).tolist()
    # A pole outside the range only draws the background, and may be of any height.
    order = [index for index in order if fit.window.f[0] < fit.shape.poles[index].f0 < fit.window.f[-1]] or order
    return [index for index in order if not heights[index] < 0.03 * max(heights[other] for other in order)]


def _refit(sweep: Sweep, kind: Kind, fit: Fit, pole: Pole, part: slice) -> Fit:
    window = cut_window(sweep, part)
    if len(fit.shape.poles) == 1:
        return enriched(first_fit(window, pole, kind), pole)
    poles = [
        other for other in fit.shape.poles if other == pole or abs(other.f0 - window.centre) < 2 * window.half_span
    ]
    shape = replace(fit.shape, poles=tuple(poles), terms=min(fit.shape.terms, 1), echo=None, delay_is_free=True)
    return enriched(reweighted(refine(window, shape)), pole)


def fit_range(sweep: Sweep, kind: Kind, part: slice) -> Mode:
    """The mode nearest the middle of exactly these points."""
    window = cut_window(sweep, part)
    candidates = find_candidates(Sweep(sweep.f[part], sweep.values[part]), kind)[:1]
    guesses = [Pole(candidate.f, candidate.width) for candidate in candidates]
    guesses.append(Pole(window.centre, window.half_span / 2))
    fit = first_fit(window, guesses[0], kind)
    if is_structured(fit):
        fit = min([fit, *(first_fit(window, guess, kind) for guess in guesses[1:])], key=lambda fit: fit.cost)
    fit = enriched(fit, fit.shape.poles[0])
    modes = [Mode(fit, index, why_no_resonance(sweep, fit, index, kind)) for index in _from_the_middle(fit)]
    return next((mode for mode in modes if mode.rejection is None), modes[0])
