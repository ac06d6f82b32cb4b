"""The panel of the body, wave, sweep and solver, and the defaults of new wires."""

from functools import partial
from typing import Any

from rfdesigner.core.errors import InputError
from rfdesigner.core.units import C0, GHZ, MM
from rfdesigner.files.project_files import load_example
from rfdesigner.gui.widgets.fields import ChoiceBox, Editable
from rfdesigner.gui.widgets.forms import FieldGrid, WithExample
from rfdesigner.project.project import Project
from rfdesigner.project.tables.scattering import (
    BODY,
    CUT_AT,
    FREQUENCY,
    SCATTERING_SWEEP,
    SOLVER_FIELDS,
    WAVE,
    WIRE,
    read_scattering,
)
from rfdesigner.solvers.scattering.problem import PLANES, SCHEMES, ScatteringProblem

TABLE = "scattering"

_SCHEME_NAMES = dict(zip(SCHEMES, ("Confocal", "The paper's"), strict=True))
_SCHEME_TIP = "Confocal refines itself to the residual. The paper's has a fixed grid, and suits only thick wires."


class ScatteringForm(FieldGrid):
    def __init__(self, document: Editable) -> None:
        self._set_aside: dict[str, Any] = {}  # a body or a sweep that is switched off, for when it is switched on
        super().__init__(WithExample(document, TABLE, load_example(TABLE).get(TABLE)))

    def structure(self, project: Project) -> tuple[bool, bool]:
        return project.get(TABLE, "body") is not None, project.get(TABLE, "sweep") is not None

    def build(self, project: Project) -> None:
        has_body, has_sweep = self.structure(project)
        self.add_variable_rows(TABLE, {"wires": WIRE})
        self.add_heading("Body")
        self._add_switch("Shape", "body", "Ellipsoid", "A dielectric ellipsoid at the origin, or wires alone.")
        if has_body:
            self.add_fields((TABLE, "body"), BODY.fields)
        self.add_heading("Frequency")
        self.add_fields((TABLE,), [FREQUENCY])
        self._add_switch("Sweep", "sweep", "Linear", "Cross-sections and a fed wire's impedance over a band.")
        if has_sweep:
            self.add_fields((TABLE, "sweep"), SCATTERING_SWEEP.fields)
        self.add_heading("Wave")
        self.add_fields((TABLE, "wave"), WAVE.fields)
        self.add_heading("Solver")
        self.add_choice("Scheme", (TABLE, "scheme"), ChoiceBox(_SCHEME_NAMES, "scheme", _SCHEME_TIP), SCHEMES[0])
        self.add_fields((TABLE,), SOLVER_FIELDS)
        self.add_heading("Near field")
        planes = ChoiceBox({plane: plane for plane in PLANES}, "cut", "The plane in which the near field is shown.")
        self.add_choice("Plane", (TABLE, "cut"), planes, PLANES[0])
        self.add_fields((TABLE,), [CUT_AT])

    def new_wire(self, items: list[Any]) -> dict[str, Any]:
        """Half a wave long, along x, and clear of everything that is there."""
        problem = self._problem()
        wavelength = C0 / problem.frequency / MM if problem else 100.0
        z = _tidy(problem.bounds[0, 2] / MM - 0.1 * wavelength) if problem else -10 * len(items)
        half = _tidy(0.235 * wavelength)
        return {"from": [-half, 0, z], "to": [half, 0, z], "radius": _tidy(0.005 * wavelength)}

    def copy_of_wire(self, item: Any, items: list[Any]) -> Any:
        """Moved sideways until it is clear of the others, since two wires cannot lie in one place."""
        try:
            wires = read_scattering({**self.document.project.get(TABLE), "wires": items}).wires
            own = wires[items.index(item)]
        except (InputError, ValueError):
            return item
        axis = 0 if abs(own.end[1] - own.start[1]) > 0.7 * own.length else 1
        beyond = max(max(wire.start[axis], wire.end[axis]) + 2 * wire.radius for wire in wires)
        shift = beyond - min(own.start[axis], own.end[axis]) + max(own.length / 10, 2 * own.radius)
        copy = {**item, "from": list(item["from"]), "to": list(item["to"])}
        for key, end in (("from", own.start), ("to", own.end)):
            copy[key][axis] = round((end[axis] + shift) / MM, 6)
        return copy

    def _add_switch(self, label: str, key: str, on: str, tip: str) -> None:
        choice = ChoiceBox({"custom": on, "none": "None"}, key, tip)
        self.add_choice(label, (TABLE, key), choice, "none", partial(self._switched, key))

    def _switched(self, key: str, project: Project, value: str) -> Project:
        present = project.get(TABLE, key)
        if value == "none":
            self._set_aside[key] = present or self._set_aside.get(key)
            return project.with_value((TABLE, key), None)
        return project.with_value((TABLE, key), present or self._set_aside.get(key) or self._first(key))

    def _first(self, key: str) -> dict[str, Any]:
        frequency = problem.frequency if (problem := self._problem()) else 3 * GHZ
        if key == "sweep":
            return {"start": _tidy(0.85 * frequency / GHZ), "stop": _tidy(1.15 * frequency / GHZ)}
        return {"semi_axes": [_tidy(0.2 * C0 / frequency / MM)] * 3, "eps_r": 3}

    def _problem(self) -> ScatteringProblem | None:
        try:
            return read_scattering(self.document.project.get(TABLE))
        except InputError:
            return None


def _tidy(value: float) -> float:
    return float(f"{value:.3g}")
