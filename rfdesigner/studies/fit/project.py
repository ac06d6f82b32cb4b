"""The fit of a project, and its retuning back to its frequency and its match on the fitted laminate.

Retuning scales the artwork to put the dip on the frequency, and moves one dimension to match it. Formulas stay
formulas, and numbers keep their units.

Newton's method drives two numbers to zero: the dip's offset in frequency, and the signed distance at which the curve
passes the middle of the Smith chart. Both are nearly linear, and their slopes hardly depend on the mesh.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rfdesigner.board.conductors import Conductor, Contact
from rfdesigner.board.layout import build_layout
from rfdesigner.board.problem import ACCURACIES
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, KeyPath, Note, Progress, portion, quoted, silent, suggestion
from rfdesigner.core.network import Sweep, check_frequency, reflection_at
from rfdesigner.core.resonances import MATCH_LEVEL_DB, Dip, band_around
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import GHZ, MM, PS, Dimension, format_frequency
from rfdesigner.project.edits.dragging import with_sources
from rfdesigner.project.edits.drawing import Drawing, Item, bounds_of
from rfdesigner.project.formulas import combined, is_formula, number_like, variables_behind
from rfdesigner.project.measurements import Measurement, free_name, measurements_of, with_choices
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Geometry, Table
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.project.values import Source, leaf_at, leaves
from rfdesigner.solvers.fullwave import FullWaveResult, solve_patch
from rfdesigner.studies.charts import NamedNetwork, Overlay, with_overlay_renamed
from rfdesigner.studies.fit import solve as fitting
from rfdesigner.studies.settings import Variable, numeric_variables, with_values

_MICRONS = 3  # decimals
_MAX_VARIABLES = 8


@dataclass(frozen=True)
class FeedAdjustment:
    """A dimension that may set the match. `apply` returns the project with it changed by so many mm."""

    name: str
    apply: Callable[[Project, float], Project]


def with_laminate(project: Project, eps_r: float, tan_d: float) -> Project:
    """Return the project on this laminate. A variable that holds a value takes it, if the drawing stays put."""
    drawn = fitting.Dielectric.of(project.patch())
    for key, old, value in (("eps_r", drawn.eps_r, eps_r), ("tan_d", drawn.tan_d, tan_d)):
        if value == old:
            continue
        name = project.text(PATCH, "substrate", key)
        plain = project.with_value(PATCH.at("substrate", key), value)
        if project.has(PATCH, "variables", name):
            with suppress(InputError):
                named = with_values(project, {name: value})
                plain = named if named.patch() == plain.patch() else plain
        project = plain
    return project


def scaled(project: Project, factor: float) -> Project:
    """Scale the artwork about the origin. A formula that does not follow its variables in proportion gains a term."""
    before = Drawing(project)
    lengths: dict[KeyPath, float] = {}
    for item in before.items.values():
        lengths |= {(*item.ref, *path): value for path, value in item.values.items() if path[0] in item.artwork_keys}
    sources = {path: leaf_at(before.table, path) for path in lengths}
    variables = {name: factor * before.variables[name].value for name in _dimensions(before, list(sources.values()))}
    after = Drawing(_with_variables(project, variables))
    changes = {}
    for path, source in sources.items():
        if abs(miss := factor * lengths[path] - after.value(source)) > 1e-5:
            changes[path] = _plus(source, miss)
    drilled = {item.ref for item in before.items.values() if _is_post(item)}
    if all(path[:2] in drilled for path in changes):  # or else rounding could part what abuts
        rounded = {name: round(value, _MICRONS) for name, value in variables.items()}
        posts = {path: _rounded(after, source) for path, source in changes.items()}
        return with_sources(_with_variables(project, rounded), posts)
    return with_sources(after.project, changes)


def feed_adjustments(project: Project, port: int) -> Iterator[FeedAdjustment]:
    """Yield what may set the match, the likeliest first: the probe's place, the notches' depth, other variables."""
    drawing = Drawing(project)
    feed = drawing.of("ports")[port]
    cuts = [item for item in drawing.of("shapes") if item.is_cut]
    names = _dimensions(drawing, [source for item in drawing.items.values() for _, source in leaves(item.source)])
    if _is_post(feed):
        (position,) = feed.keys_of(Geometry.POSITION)
        own = _only_for(drawing, names, drawing.of("ports"), feed.source[position])
        yield from (FeedAdjustment(name, partial(_variable_moved, name)) for name in own)
        if not own:
            yield FeedAdjustment("Probe", partial(_probe_moved, (*feed.ref, position), _outwards(drawing, feed)))
    else:
        own = _only_for(drawing, names, cuts, [cut.source for cut in cuts])
        yield from (FeedAdjustment(name, partial(_variable_moved, name)) for name in own)
        if notches := [cut.ref for cut in cuts if cut.kind == "rectangle" and not own]:
            along = np.diff(feed.points, axis=0)[0]
            yield FeedAdjustment("Notches", partial(_notches_deepened, notches, np.array([along[1], -along[0]])))
    others = [name for name in names if name not in own][:_MAX_VARIABLES]
    yield from (FeedAdjustment(name, partial(_variable_moved, name)) for name in others)


def _is_post(item: Item) -> bool:
    return isinstance(item.solid, Conductor) and item.solid.contact is Contact.POINT


def _dimensions(drawing: Drawing, formulas: Sequence[object]) -> list[str]:
    """Return the lengths behind these formulas that are not the board's or a post's as well."""
    sources, table = drawing.variable_sources, drawing.table
    fixed = [source for key in ("substrate", "sweep", "z0") for _, source in leaves(table.get(key))]
    for item in drawing.items.values():
        fixed += [source for path, source in leaves(item.source) if path[0] not in item.artwork_keys]
    free = variables_behind(sources, formulas) - variables_behind(sources, fixed)
    variables = numeric_variables(drawing.project)
    return [name for name, variable in variables.items() if name in free and variable.dimension is Dimension.LENGTH]


def _only_for(drawing: Drawing, names: Sequence[str], items: Sequence[Item], source: object) -> list[str]:
    """Return those of `names` that are behind `source`, and move nothing but `items`."""
    rest = [item.source for item in drawing.items.values() if item not in items]
    used = variables_behind(drawing.variable_sources, [leaf for _, leaf in leaves(source)])
    elsewhere = variables_behind(drawing.variable_sources, [leaf for _, leaf in leaves(rest)])
    return [name for name in names if name in used - elsewhere]


def _outwards(drawing: Drawing, feed: Item) -> Floats:
    """Return the direction from the middle of the fed patch to the feed, along which the polarisation stays."""
    point = feed.points[0]
    metal = [item for item in drawing.of("shapes") if not item.is_cut]
    under = [item for item in metal if (bounds_of([item])[0] <= point).all() and (point <= bounds_of([item])[1]).all()]
    away = point - max(under or metal, key=lambda item: np.ptp(item.outline, axis=0).prod()).centre
    return away / np.hypot(*away) if np.hypot(*away) > 1e-6 else np.array([1.0, 0.0])


def _variable_moved(name: str, project: Project, by: float) -> Project:
    return _with_variables(project, {name: round(numeric_variables(project)[name].value + by, _MICRONS)})


def _probe_moved(position: KeyPath, direction: Floats, project: Project, by: float) -> Project:
    steps = np.round(by * direction, _MICRONS)
    return _added(project, {(*position, axis): step for axis, step in enumerate(steps) if step})


def _notches_deepened(refs: Sequence[tuple[str, int]], feed_line: Floats, project: Project, by: float) -> Project:
    """Deepen the notches along the feed line, with their mouths kept where they are."""
    drawing, steps = Drawing(project), dict[KeyPath, float]()
    inwards = np.sign(feed_line @ (bounds_of(drawing.of("shapes")).mean(axis=0) - drawing.of("ports")[0].centre))
    by = round(by, _MICRONS)
    for item in drawing.chosen(refs):
        side = int(abs(item.axes @ feed_line).argmax())
        direction = item.axes[side] * np.sign(item.axes[side] @ feed_line) * inwards
        steps[*item.ref, "size", side] = by
        steps |= {(*item.ref, "center", axis): by / 2 * share for axis, share in enumerate(direction) if share}
    return _added(project, steps)


def _added(project: Project, steps: dict[KeyPath, float]) -> Project:
    table = project.table(PATCH)
    return with_sources(project, {path: _plus(leaf_at(table, path), step) for path, step in steps.items()})


def _plus(source: Source, step: float) -> Source:
    return combined((1, source), (1, float(step)))


def _rounded(drawing: Drawing, source: Source) -> Source:
    return source if is_formula(source) else number_like(source, round(drawing.value(source), _MICRONS))


def _with_variables(project: Project, values: dict[str, float]) -> Project:
    for name, value in values.items():
        path = PATCH.at("variables", name)
        project = project.with_value(path, number_like(project.value(*path), value))
    return project


@dataclass(frozen=True, eq=False)
class Retuned:
    """A drawing whose artwork is `factor` times its size `before`. `moved` is what else changed, and by how many m."""

    project: Project
    result: FullWaveResult
    frequency: float
    s11_db: float
    enough_db: float
    factor: float
    moved: tuple[str, float] | None
    before: Project

    @property
    def warnings(self) -> tuple[Note, ...]:
        if self.s11_db < self.enough_db:
            return ()
        level = f"{self.s11_db:.1f} dB at {format_frequency(self.frequency)}"
        return (Note("poor-retuning", f"the retuned drawing reaches only {level}; Optimise or Match may do better"),)

    @property
    def variables(self) -> list[Variable]:
        """The variables that changed."""
        old = numeric_variables(self.before)
        return [variable for name, variable in numeric_variables(self.project).items() if variable != old.get(name)]


_MATCHED_DB = -20.0
_FARTHEST = 1.3  # of the wanted frequency from the measured one
_LOOKOUT = 1.1  # the solved band round the frequency, at least
_ON_FREQUENCY = 2e-4
_WELL_MATCHED = 0.03
_NUDGE = 2e-3  # of a wavelength in the slab, for slopes
_LONGEST_MOVE = 0.04  # of the same, in one step
_USEFUL_SLOPE = 2.0  # of the distance, for a wavelength
_MAX_STEPS = 7


@dataclass(frozen=True, eq=False)
class _Trial:
    factor: float
    move: float  # of the adjustment, in mm
    project: Project
    result: FullWaveResult
    dip: Dip
    misses: Floats
    level: float  # |S| at the frequency


def retune(
    project: Project, fit: fitting.LaminateFit, frequency: float | None = None, progress: Progress = silent
) -> Retuned:
    """Retune the project that was fitted. By default it goes back to where its dip was as drawn."""
    middle = _middle_of_wide_band(fit.result, fit.fitted_dip, fit.measured.port)
    now = middle or fit.fitted_dip.f_hz
    frequency = frequency or _drawn_frequency(fit, now, middle is not None)
    if not 1 / _FARTHEST < frequency / now < _FARTHEST:
        cause = f"is too far from the measured {format_frequency(now)} to retune to; design a patch for it"
        raise InputError(cause, ("frequency",))
    fitted = with_laminate(project, fit.eps_r.value, fit.tan_d.value)
    tuner = _Retuner(fitted, fit, frequency, middle is not None, progress)
    best, adjustment = tuner.solve(now / frequency, 0, None, "draft"), None
    slope: Floats = np.zeros(2)
    if middle is None and best.dip.s11_db > _MATCHED_DB - 3:
        adjustment, slope = tuner.choose_adjustment(best)
        best, slope = tuner.settle(best, adjustment, slope)
    best = tuner.solve(best.factor, best.move, adjustment, fit.result.problem.accuracy)
    best = tuner.settle(best, adjustment, slope)[0]
    return Retuned(
        project=_with_sweep_round(best.project, frequency),
        result=best.result,
        frequency=frequency,
        s11_db=20 * math.log10(max(best.level, 1e-9)),
        enough_db=_MATCHED_DB if middle is None else MATCH_LEVEL_DB,
        factor=best.factor,
        moved=(adjustment.name, best.move * MM) if adjustment and abs(best.move) > 5e-4 else None,
        before=project,
    )


class _Retuner:
    def __init__(
        self, project: Project, fit: fitting.LaminateFit, frequency: float, is_wide: bool, progress: Progress
    ) -> None:
        self._is_wide = is_wide
        self._project = project
        self._port = fit.measured.port
        self._frequency = frequency
        self._progress = progress
        drawn, reach = project.patch(), min(max(_LOOKOUT, 1 + fit.width), 1.25)
        self._sweep = Sweep(frequency / reach, frequency * reach, 801)
        self._wavelength = drawn.stack.shortest_wavelength(frequency) / MM
        self._flaws = len(build_layout(drawn).warnings)
        self._solves = 0

    def solve(
        self, factor: float, move: float, adjustment: FeedAdjustment | None, accuracy: str, like: _Trial | None = None
    ) -> _Trial:
        factor = round(factor, 5)
        project = scaled(self._project, factor)
        project = adjustment.apply(project, move) if adjustment and move else project
        problem = replace(project.patch(), sweep=self._sweep, accuracy=accuracy)
        if move and len(build_layout(problem).warnings) > self._flaws:
            raise InputError("the drawing would have a flaw")
        done = 1 - 0.85**self._solves
        self._solves += 1
        part = portion(self._progress, done, 1 - 0.85**self._solves)

        def report(fraction: float, message: str) -> None:
            part(fraction, f"Retuning at {accuracy} accuracy")

        result = like.result.solve_like(problem, report) if like else solve_patch(problem, report)
        dip = fitting.dip_near(result, self._frequency, self._port)
        close = np.clip(dip.f_hz * np.array([1 - 1e-5, 1 + 1e-5]), self._sweep.start, self._sweep.stop)
        below, above, wanted = result.network_at([*close, self._frequency]).s[:, self._port, self._port]
        distance = (below * (above - below).conjugate()).imag / max(abs(above - below), 1e-15)
        middle = _middle_of_wide_band(result, dip, self._port, 1) if self._is_wide else None
        misses = np.array([math.log((middle or dip.f_hz) / self._frequency), distance])
        return _Trial(factor, move, project, result, dip, misses, float(abs(wanted)))

    def choose_adjustment(self, start: _Trial) -> tuple[FeedAdjustment | None, Floats]:
        """Return the first that changes the match enough and the frequency little, with its slopes for a mm."""
        nudge = max(round(_NUDGE * self._wavelength, 3), 0.002)
        for adjustment in feed_adjustments(self._project, self._port):
            try:
                slope = (self.solve(start.factor, nudge, adjustment, "draft", start).misses - start.misses) / nudge
            except InputError:
                continue
            if abs(slope[1]) > max(_USEFUL_SLOPE / self._wavelength, 5 * abs(slope[0])):
                return adjustment, slope
        return None, np.zeros(2)

    def settle(self, best: _Trial, adjustment: FeedAdjustment | None, slope: Floats) -> tuple[_Trial, Floats]:
        """Take Newton steps. A move that fails or helps nothing is halved, and after two only the size changes."""
        longest, failures = _LONGEST_MOVE * self._wavelength, 0
        for count in range(_MAX_STEPS):
            offset, distance = best.misses
            move = 0.0
            if adjustment and failures < 2 and abs(distance) > _WELL_MATCHED and count < _MAX_STEPS - 1:
                move = float(np.clip(-distance / slope[1], -longest, longest))
            elif abs(offset) < _ON_FREQUENCY:
                break
            factor = best.factor * math.exp(offset + slope[0] * move)
            try:
                trial = self.solve(factor, best.move + move, adjustment, best.result.problem.accuracy, best)
            except InputError:
                trial = None
            if not move and (trial is None or abs(trial.misses[0]) >= abs(offset)):
                break
            if trial is None or (move and abs(trial.misses[1]) >= abs(distance)):
                longest, failures = abs(move) / 2, failures + 1
                continue
            if move:
                slope = (trial.misses - best.misses + [math.log(trial.factor / best.factor), 0]) / move
            best = trial
        return best, slope


def _middle_of_wide_band(result: FullWaveResult, dip: Dip, port: int, fewest_dips: int = 2) -> float | None:
    """Return the middle of the band round the dip, if it has several resonances: matching one would spoil it."""
    from scipy.signal import find_peaks

    scan = reflection_at(result.network, port)
    band = band_around(scan, lambda frequencies: reflection_at(result.network_at(frequencies), port), dip.f_hz)
    if band is None or band.cut_off:
        return None
    inside = abs(scan.s[(band.start_hz < scan.frequencies) & (scan.frequencies < band.stop_hz), 0, 0])
    return (band.start_hz + band.stop_hz) / 2 if len(find_peaks(-inside)[0]) >= fewest_dips else None


def _drawn_frequency(fit: fitting.LaminateFit, now: float, is_wide: bool) -> float:
    """Return the drawn frequency to four digits. Where the drawn sweep does not show it, the fit says where it is."""
    drawn, sweep = fit.drawn, fit.drawn.problem.sweep
    expected = now * (fit.eps_r.value / fit.as_drawn.eps_r) ** fit.pull
    dip = fitting.dip_near(drawn, expected, fit.measured.port)
    seen = dip.f_hz if sweep.start * 1.0001 < dip.f_hz < sweep.stop / 1.0001 else None
    if is_wide:
        seen = _middle_of_wide_band(drawn, dip, fit.measured.port, 1)
    return float(f"{seen or expected:.4g}")


def _with_sweep_round(project: Project, frequency: float) -> Project:
    sweep = project.patch().sweep
    if sweep.start <= frequency <= sweep.stop:
        return project
    for key, end in (("start", sweep.start), ("stop", sweep.stop)):
        moved = 2 * end * frequency / (sweep.start + sweep.stop)
        project = project.with_value(PATCH.at("sweep", key), float(f"{moved / GHZ:.4g}"))
    return project


TAB = PATCH.name
FITTED, RETUNED = "fitted", "retuned"  # the groups of a summary's rows
_OUTDATED_KEY = "outdated"  # in a measurement's choices
_FIT_SHARE = 0.55  # of the progress bar, when retuning follows
_MAX_LISTED = 6
_OUTDATED_MARK = " (before retuning)"


@dataclass(frozen=True)
class FitSettings:
    """How to fit, and whether to retune. `frequency` is in Hz."""

    accuracy: str = "auto"
    retune: bool = False
    frequency: float | None = None

    def __post_init__(self) -> None:
        if self.frequency is not None:
            check_frequency("frequency", self.frequency)


FIT = Table("Fit", FitSettings, (
    Field.choice("accuracy", "Accuracy", "The mesh to fit on: by default the finest that is quick. Its error in "
                 "frequency goes into eps_r.", {"auto": "Automatic", **PATCH["accuracy"].choices}),
    Field.switch("retune", "Retune the drawing",
                 "After the fit, scale the artwork back to its frequency and move the feed to match it."),
    Field.frequency("frequency", "Frequency", "Where the retuned drawing is to be matched. By default, where its dip "
                    "is on the drawn laminate.", default="as drawn"),
    Field.kept("measurement"),
    Field.kept("parameter"),
))  # fmt: skip


@dataclass(frozen=True, eq=False)
class FitRequest:
    """A drawing and its measured reflection. `is_outdated` says that the drawing has been retuned since."""

    project: Project
    measured: fitting.Reflection
    settings: FitSettings = FitSettings()
    is_outdated: bool = False

    def has_the_fit_of(self, other: "FitRequest") -> bool:
        own = self.project.table(PATCH), self.settings.accuracy, self.measured.port
        others = other.project.table(PATCH), other.settings.accuracy, other.measured.port
        return own == others and self.measured.values is other.measured.values


def fit_request(project: Project, measurement: Measurement, parameter: str | None, settings: FitSettings) -> FitRequest:
    """Return the request to fit a measurement's reflection `parameter`, or its first."""
    measured = fitting.reflection_from(measurement, len(project.patch().ports), parameter)
    return FitRequest(project, measured, settings, is_outdated(measurement))


def is_outdated(measurement: Measurement) -> bool:
    """Return whether a measurement is from before a retuning. Version 0.1.0 marked that only in its name."""
    return measurement.choices.get(_OUTDATED_KEY, _OUTDATED_MARK in measurement.name) is True


@dataclass(frozen=True, eq=False)
class FitStudy:
    """A fit and its retuning, which is None if it was not asked for or if the measurement does not fit."""

    request: FitRequest
    fit: fitting.LaminateFit
    retuned: Retuned | None

    @property
    def warnings(self) -> tuple[Note, ...]:
        text = "this measurement is of the drawing from before it was retuned, so eps_r will be wrong"
        outdated = [Note("outdated-measurement", text)] if self.request.is_outdated else []
        return (*outdated, *(self.retuned.warnings if self.retuned else ()), *self.fit.warnings)

    def networks(self) -> list[NamedNetwork]:
        retuned = [NamedNetwork("Retuned", self.fit.reflection_of(self.retuned.result))] if self.retuned else []
        return [*self.fit.networks(), *retuned]

    def with_laminate(self, project: Project) -> Project:
        """Return the project with the drawing as it was fitted, on the fitted laminate."""
        fitted = with_laminate(self.request.project, self.fit.eps_r.value, self.fit.tan_d.value)
        return self._with_drawing(project, fitted, outdates=False)

    def with_retuning(self, project: Project) -> Project:
        """Return the project with the retuned drawing, and its measurement marked as outdated."""
        if self.retuned is None:
            return self.with_laminate(project)
        return self._with_drawing(project, self.retuned.project, outdates=True)

    def is_applied_to(self, project: Project) -> bool:
        """Return whether the project's drawing is the fitted one or the retuned one."""
        made = self.with_laminate(project), self.with_retuning(project)
        return any(each.table(PATCH) == project.table(PATCH) for each in made)

    def stored_in(self, project: Project) -> Measurement | None:
        """Return the measurement that was fitted, whatever it is called by now."""
        values = self.request.measured.values
        same = [each for each in measurements_of(project, TAB) if _holds(each, values)]
        return max(same, key=lambda each: each.name.startswith(self.request.measured.name), default=None)

    def _with_drawing(self, project: Project, drawing: Project, *, outdates: bool) -> Project:
        """Put in the drawing. A stored one-port gets its delay too, so that the charts show it at the antenna."""
        project = project.with_value(PATCH.place, drawing.table(PATCH))
        if (stored := self.stored_in(project)) is None:
            return project
        choices = dict(stored.choices)
        if self.fit.delay and stored.traces.ports == 1 and self.fit.measured.z0 == self.request.measured.z0:
            choices["delay"] = round(self.fit.delay.value / PS, 1) + 0.0
        if is_outdated(stored) == outdates or self.request.is_outdated:
            return with_choices(project, TAB, stored.name, choices)
        choices.pop(_OUTDATED_KEY, None)
        if outdates:
            choices[_OUTDATED_KEY] = True
        project = with_choices(project, TAB, stored.name, choices)
        name = stored.name.replace(_OUTDATED_MARK, "") + (_OUTDATED_MARK if outdates else "")
        return with_overlay_renamed(project, Overlay(TAB, stored, False), free_name(project, TAB, name))


def _holds(stored: Measurement, values: Complexes) -> bool:
    return any(len(trace.values) == len(values) and np.allclose(trace.values, values) for trace in stored.traces.traces)


def stored_measurement(project: Project, name: str | None = None) -> Measurement:
    """Return the measurement of this name, or by default the latest that is on show."""
    stored = {each.name: each for each in measurements_of(project, TAB)}
    if not stored:
        raise InputError("the project holds no measurement of the patch")
    if name is None:
        return max(reversed(stored.values()), key=lambda each: not each.choices.get("hidden"))
    if name not in stored:
        raise InputError(f"the project holds no measurement {quoted(name)}{suggestion(name, stored)}")
    return stored[name]


def fit_project(request: FitRequest, progress: Progress = silent, fit: fitting.LaminateFit | None = None) -> FitStudy:
    """Fit, and retune if that is asked for. `fit` is this request's own, if it is known already."""
    settings = request.settings
    share = 0.0 if fit else _FIT_SHARE if settings.retune else 1.0
    accuracy = settings.accuracy if settings.accuracy in ACCURACIES else None
    fit = fit or fitting.fit_patch(request.project.patch(), request.measured, portion(progress, 0, share), accuracy)
    if not (settings.retune and fit.fits):
        return FitStudy(request, fit, None)
    return FitStudy(request, fit, retune(request.project, fit, settings.frequency, portion(progress, share, 1)))


def summarise_fit(study: FitStudy) -> Summary:
    fit, retuned = study.fit, study.retuned
    values: dict[str, Json] = {
        "fits": fit.fits,
        "eps_r": fit.eps_r.value,
        "eps_r_sd": fit.eps_r.sd,
        "tan_d": fit.tan_d.value,
        "tan_d_sd": fit.tan_d.sd,
        "delay_s": fit.delay.value if fit.delay else None,
        "delay_s_sd": fit.delay.sd if fit.delay else None,
        "cable_loss_db": fit.cable_loss_db,
        "measured_dip_hz": fit.measured_dip.f_hz,
        "fitted_dip_hz": fit.fitted_dip.f_hz,
        "misfit": fit.misfit,
        "accuracy": fit.result.problem.accuracy,
        "retuned": None,
    }
    rows = _fit_rows(fit)
    if retuned:
        rows += _retuning_rows(retuned)
        reached = {"f_hz": retuned.frequency, "s11_db": retuned.s11_db, "scale": retuned.factor}
        values["retuned"] = {**reached, "variables": {each.name: each.si for each in retuned.variables}}
    return Summary([*rows, fit.caveat], values, study.warnings)


def _fit_rows(fit: fitting.LaminateFit) -> list[Row]:
    dip = fit.measured_dip
    measured = Row("measured_dip", "Measured dip", f"{format_frequency(dip.f_hz)}, {dip.s11_db:.1f} dB", FITTED)
    if not fit.fits:
        return [Row("laminate", "Laminate", "none fits", FITTED), measured]
    eps_r, tan_d = (each.text(max_decimals=fitting.MAX_DECIMALS) for each in (fit.eps_r, fit.tan_d))
    drawn_loss = "kept" if fit.tan_d_held else f"drawn: {fit.as_drawn.tan_d:g}"
    cable = f"{round(fit.cable_loss_db, 2):z.2f} dB, one way"
    if fit.delay:
        cable = f"{fit.delay.text(1 / PS, max_decimals=fitting.MAX_DECIMALS)} ps and {cable}"
    fitted = f"{format_frequency(fit.fitted_dip.f_hz)}, {abs(fit.dip_error) * 100:.3f} % from the measured one"
    return [
        Row("eps_r", "Permittivity", f"{eps_r} (drawn: {fit.as_drawn.eps_r:g})", FITTED),
        Row("tan_d", "Loss tangent", f"{tan_d} ({drawn_loss})", FITTED),
        Row("cable", "Cable", cable, FITTED),
        measured,
        Row("fitted_dip", "Fitted dip", fitted, FITTED),
        Row("misfit", "Misfit", f"{fit.misfit:.3f} RMS in S, at {fit.result.problem.accuracy} accuracy", FITTED),
    ]


def _retuning_rows(retuned: Retuned) -> list[Row]:
    rows = [
        Row("retuned", "Retuned", f"{retuned.s11_db:.1f} dB at {format_frequency(retuned.frequency)}", RETUNED),
        Row("size", "Size", f"{(retuned.factor - 1) * 100:+.2f} %, all the artwork", RETUNED),
    ]
    if retuned.moved:
        name, distance = retuned.moved
        rows.append(Row("moved", "For the match", f"{name}: {distance / MM:+.3f} mm beyond that", RETUNED))
    if variables := [f"{each.name} = {each.format()}" for each in retuned.variables]:
        more = ", …" if len(variables) > _MAX_LISTED else ""
        rows.append(Row("variables", "Variables", ", ".join(variables[:_MAX_LISTED]) + more, RETUNED))
    return rows


def fit_caption(study: FitStudy) -> str:
    """Return the laminate in one line, for an exported figure."""
    if not study.fit.fits:
        return "The measurement does NOT fit this drawing"
    return "; ".join(f"{row.label}: {row.text}" for row in _fit_rows(study.fit) if row.key in ("eps_r", "tan_d"))
