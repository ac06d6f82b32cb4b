"""The fit and the retuning of a project, and the projects that they make."""

from dataclasses import dataclass

import numpy as np

from rfdesigner.board.accuracy import ACCURACIES
from rfdesigner.core.arrays import Complexes
from rfdesigner.core.errors import InputError, quoted, suggestion
from rfdesigner.core.network import check_frequency
from rfdesigner.core.notes import Note
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.summary import Json, Row, Summary
from rfdesigner.core.units import MM, PS, format_frequency
from rfdesigner.project import measurements
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table
from rfdesigner.project.tables.patch import PATCH
from rfdesigner.studies.charts import NamedNetwork, Overlay, with_overlay_renamed
from rfdesigner.studies.fit.measured import Reflection, reflection_from
from rfdesigner.studies.fit.retune import Retuned, retune, with_laminate
from rfdesigner.studies.fit.solve import MAX_DECIMALS, LaminateFit, fit_patch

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
    measured: Reflection
    settings: FitSettings = FitSettings()
    is_outdated: bool = False

    def has_the_fit_of(self, other: "FitRequest") -> bool:
        own, others = (
            (each.project.table(PATCH), each.settings.accuracy, each.measured.port) for each in (self, other)
        )
        return own == others and self.measured.values is other.measured.values


def fit_request(
    project: Project, measurement: measurements.Measurement, parameter: str | None, settings: FitSettings
) -> FitRequest:
    """Return the request to fit a measurement's reflection `parameter`, or its first."""
    measured = reflection_from(measurement, len(project.patch().ports), parameter)
    return FitRequest(project, measured, settings, is_outdated(measurement))


def is_outdated(measurement: measurements.Measurement) -> bool:
    """Return whether a measurement is from before a retuning. Version 0.1.0 marked that only in its name."""
    return measurement.choices.get(_OUTDATED_KEY, _OUTDATED_MARK in measurement.name) is True


@dataclass(frozen=True, eq=False)
class FitStudy:
    """A fit and its retuning, which is None if it was not asked for or if the measurement does not fit."""

    request: FitRequest
    fit: LaminateFit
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

    def stored_in(self, project: Project) -> measurements.Measurement | None:
        """Return the measurement that was fitted, whatever it is called by now."""
        values = self.request.measured.values
        same = [each for each in measurements.measurements_of(project, TAB) if _holds(each, values)]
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
            return measurements.with_choices(project, TAB, stored.name, choices)
        choices.pop(_OUTDATED_KEY, None)
        if outdates:
            choices[_OUTDATED_KEY] = True
        project = measurements.with_choices(project, TAB, stored.name, choices)
        name = stored.name.replace(_OUTDATED_MARK, "") + (_OUTDATED_MARK if outdates else "")
        return with_overlay_renamed(project, Overlay(TAB, stored, False), measurements.free_name(project, TAB, name))


def _holds(stored: measurements.Measurement, values: Complexes) -> bool:
    return any(len(trace.values) == len(values) and np.allclose(trace.values, values) for trace in stored.traces.traces)


def stored_measurement(project: Project, name: str | None = None) -> measurements.Measurement:
    """Return the measurement of this name, or by default the latest that is on show."""
    stored = {each.name: each for each in measurements.measurements_of(project, TAB)}
    if not stored:
        raise InputError("the project holds no measurement of the patch")
    if name is None:
        return max(reversed(stored.values()), key=lambda each: not each.choices.get("hidden"))
    if name not in stored:
        raise InputError(f"the project holds no measurement {quoted(name)}{suggestion(name, stored)}")
    return stored[name]


def fit_project(request: FitRequest, progress: Progress = silent, fit: LaminateFit | None = None) -> FitStudy:
    """Fit, and retune if that is asked for. `fit` is this request's own, if it is known already."""
    settings = request.settings
    share = 0.0 if fit else _FIT_SHARE if settings.retune else 1.0
    accuracy = settings.accuracy if settings.accuracy in ACCURACIES else None
    fit = fit or fit_patch(request.project.patch(), request.measured, portion(progress, 0, share), accuracy)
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


def _fit_rows(fit: LaminateFit) -> list[Row]:
    dip = fit.measured_dip
    measured = Row("measured_dip", "Measured dip", f"{format_frequency(dip.f_hz)}, {dip.s11_db:.1f} dB", FITTED)
    if not fit.fits:
        return [Row("laminate", "Laminate", "none fits", FITTED), measured]
    eps_r, tan_d = (each.text(max_decimals=MAX_DECIMALS) for each in (fit.eps_r, fit.tan_d))
    drawn_loss = "kept" if fit.tan_d_held else f"drawn: {fit.as_drawn.tan_d:g}"
    cable = f"{round(fit.cable_loss_db, 2):z.2f} dB, one way"
    if fit.delay:
        cable = f"{fit.delay.text(1 / PS, max_decimals=MAX_DECIMALS)} ps and {cable}"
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
