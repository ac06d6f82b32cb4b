"""The fit and the retuning of a project, and the projects that they make."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rfdesigner.core.errors import InputError, quoted, suggestion
from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import check_frequency
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.units import PS, Kind
from rfdesigner.project.measurements import (
    Measurement,
    Overlay,
    free_name,
    measurements_of,
    with_choices,
    with_overlay_renamed,
)
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table
from rfdesigner.studies.fit.measured import Reflection
from rfdesigner.studies.fit.retune import Retuned, with_laminate
from rfdesigner.studies.fit.solve import LaminateFit

TAB = "patch"
_OUTDATED = " (before retuning)"
_FREQUENCY_HELP = "Where the retuned drawing is to be matched. By default, where its dip is on the drawn laminate."


def _target(frequency: float | None = None) -> float | None:
    if frequency is not None:
        check_frequency("frequency", frequency)
    return frequency


TARGET = Table("Retuning", _target, (
    Field("frequency", "Frequency", _FREQUENCY_HELP, Kind.FREQUENCY, default="as drawn"),
))  # fmt: skip


@dataclass(frozen=True, eq=False)
class FitRequest:
    project: Project
    measured: Reflection
    accuracy: str | None = None
    retune: bool = False
    frequency: float | None = None

    def has_the_fit_of(self, other: "FitRequest") -> bool:
        own, others = ((each.project.get(TAB), each.accuracy, each.measured.port) for each in (self, other))
        return own == others and self.measured.values is other.measured.values


@dataclass(frozen=True, eq=False)
class FitStudy:
    """`retuned` is None if that was not asked for, or if the measurement does not fit."""

    request: FitRequest
    fit: LaminateFit
    retuned: Retuned | None

    @property
    def warnings(self) -> tuple[str, ...]:
        outdated = ["this measurement is of the drawing from before it was retuned, so eps_r will be wrong"]
        outdated *= _OUTDATED in self.request.measured.name
        return (*outdated, *(self.retuned.warnings if self.retuned else ()), *self.fit.warnings)

    def networks(self) -> list[NamedNetwork]:
        retuned = [NamedNetwork("Retuned", self.fit.reflection_of(self.retuned.result))] if self.retuned else []
        return [*self.fit.networks(), *retuned]

    def as_json(self) -> dict[str, Any]:
        return self.fit.as_json() | {"retuned": self.retuned and self.retuned.as_json()}

    def with_laminate(self, project: Project) -> Project:
        """The drawing as it was fitted, on the fitted laminate."""
        fitted = with_laminate(self.request.project, self.fit.eps_r.value, self.fit.tan_d.value)
        return self._with_drawing(project, fitted, "")

    def with_retuning(self, project: Project) -> Project:
        """The measurement is no longer of this drawing, and its name says so."""
        if self.retuned is None:
            return self.with_laminate(project)
        return self._with_drawing(project, self.retuned.project, _OUTDATED)

    def stored_in(self, project: Project) -> Measurement | None:
        """The measurement that was fitted, whatever it is called by now."""
        values = self.request.measured.values
        same = [
            each
            for each in measurements_of(project, TAB)
            if any(
                len(trace.values) == len(values) and np.allclose(trace.values, values) for trace in each.traces.traces
            )
        ]
        return max(same, key=lambda each: each.name.startswith(self.request.measured.name), default=None)

    def _with_drawing(self, project: Project, drawing: Project, note: str) -> Project:
        """A stored one-port gets its delay too, so that the charts show it at the antenna."""
        project, asked = project.with_value((TAB,), drawing.get(TAB)), self.request.measured
        if (stored := self.stored_in(project)) is None:
            return project
        if self.fit.delay and stored.traces.ports == 1 and self.fit.measured.z0 == asked.z0:
            delay = round(self.fit.delay.value / PS, 1) + 0.0
            project = with_choices(project, TAB, stored.name, {**stored.choices, "delay": delay})
        if (_OUTDATED in stored.name) == bool(note) or _OUTDATED in asked.name:
            return project
        name = free_name(project, TAB, stored.name.replace(_OUTDATED, "") + note)
        return with_overlay_renamed(project, Overlay(TAB, stored, False), name)


def stored_measurement(project: Project, name: str | None = None) -> Measurement:
    """By default the latest that is on show."""
    stored = {each.name: each for each in measurements_of(project, TAB)}
    if not stored:
        raise InputError("the project holds no measurement of the patch")
    if name is None:
        return max(reversed(stored.values()), key=lambda each: not each.choices.get("hidden"))
    if name not in stored:
        raise InputError(f"the project holds no measurement {quoted(name)}{suggestion(name, stored)}")
    return stored[name]


def fit_project(request: FitRequest, progress: Progress = silent, fit: LaminateFit | None = None) -> FitStudy:
    """`fit` is this request's own, if it is known already."""
    from rfdesigner.studies.fit.retune import retune
    from rfdesigner.studies.fit.solve import fit_patch

    share = 0.0 if fit else 0.55 if request.retune else 1.0
    fit = fit or fit_patch(request.project.patch(), request.measured, portion(progress, 0, share), request.accuracy)
    if not (request.retune and fit.fits):
        return FitStudy(request, fit, None)
    return FitStudy(request, fit, retune(request.project, fit, request.frequency, portion(progress, share, 1)))
