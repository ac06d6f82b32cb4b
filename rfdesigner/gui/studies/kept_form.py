"""The rows that the forms of a sweep, an optimisation and a tolerance share."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QWidget

from rfdesigner.core.errors import KeyPath
from rfdesigner.gui.application import remember, remembered
from rfdesigner.gui.studies.kept import KeptStudy, usual_goal, variables_of
from rfdesigner.gui.widgets.basic import button, plain_label, with_tip
from rfdesigner.gui.widgets.fields import ChoiceBox
from rfdesigner.gui.widgets.forms import MOST_ROWS, FieldGrid
from rfdesigner.project.project import Project
from rfdesigner.studies.goals import AXIAL_RATIO, GOALS, HANDS, MOST_GOALS
from rfdesigner.studies.variables import Variable

_NO_VARIABLES = "This drawing has none. Add one in the Patch tab and type its name as a dimension, or use a template."
_CLUSTER = "studies/cluster"
_CLUSTER_HELP = (
    "Leave it empty for this computer's cores, or give a Dask scheduler's address, as in tcp://HOST:8786. "
    "Use only a cluster that you trust: it can run code on this computer. The address is not saved in the project."
)


class StudyForm(FieldGrid):
    def __init__(self, study: KeptStudy[Any]) -> None:
        self.study, self.name = study, study.name
        self.ticks: dict[str, QCheckBox] = {}
        self.goal_buttons: dict[int | str, QWidget] = {}  # to remove each, and to "add" one
        self.cluster = with_tip(QLineEdit(remembered(_CLUSTER), placeholderText="this computer"), _CLUSTER_HELP)
        self._unticked: dict[str, object] = {}
        super().__init__(study.settings)

    def structure(self, project: Project) -> object:
        chosen = {name: isinstance(each, list) and len(each) for name, each in self._part("variables", {}).items()}
        units = {name: variable.unit for name, variable in variables_of(self.study.document.project).items()}
        goals = [
            isinstance(each, dict) and (each.get("kind"), self._asks_port(each)) for each in self._part("goals", [])
        ]
        return chosen, units, goals

    def add_ticked_variables(
        self, heading: str, usual: Callable[[Variable], object], add_values: Callable[[KeyPath, object, str], None]
    ) -> None:
        """A box to tick for each variable, with `add_values` making the row of a ticked one."""
        variables, chosen = variables_of(self.study.document.project), self._part("variables", {})
        self.add_heading(heading)
        self.ticks = {}
        for name in list(dict.fromkeys([*variables, *chosen]))[:MOST_ROWS]:
            # It joins the page before its fields do, so that Tab reaches it first.
            tick = self.ticks[name] = QCheckBox(name[:14].replace("&", "&&"), self._grid.parentWidget())
            tick.setToolTip("Tick it to vary it")
            tick.setChecked(name in chosen)
            tick.clicked.connect(partial(self._toggle, name, usual))
            row = self._grid.rowCount()
            if name in chosen:
                add_values((self.name, "variables", name), chosen[name], getattr(variables.get(name), "unit", ""))
            else:
                self.place("", [plain_label("fixed", faint=True)], "")
            self._grid.addWidget(tick, row, 0)  # on the row's empty label
            tick.raise_()
        if not self.ticks:
            hint = plain_label(_NO_VARIABLES, faint=True)
            hint.setWordWrap(True)
            self.add_widget(hint)

    def add_values(self, path: KeyPath, names: Mapping[Any, str], unit: str, help_text: str) -> None:
        """A variable's row, with a field for each key of `names`."""
        self.add_row("", unit, help_text, [(*path, key) for key in names])
        for key, name in names.items():
            self.fields[*path, key].setProperty("placeholderText", name)

    def add_goals(self) -> None:
        goals, self.goal_buttons = self._part("goals", []), {}
        for index, goal in enumerate(goals[:MOST_GOALS]):
            path, kind = (self.name, "goals", index), str(goal.get("kind")) if isinstance(goal, dict) else ""
            self.add_heading(f"Goal {index + 1}")
            choice = ChoiceBox(
                {key: table.title for key, table in GOALS.items()}, "goal", "What must stay under a limit."
            )
            self.add_choice("Kind", (*path, "kind"), choice, edit=partial(_with_kind, path))
            if kind in GOALS:
                self.add_fields(
                    path, [each for each in GOALS[kind].fields if each.key != "port" or self._asks_port(goal)]
                )
            if kind == AXIAL_RATIO:
                hands = ChoiceBox({hand: hand.capitalize() for hand in HANDS}, "hand", "The sense of the wave.")
                self.add_choice("Hand", (*path, "hand"), hands, HANDS[0])
            self._add_button(index, "Remove", f"Remove goal {index + 1}", partial(self._remove_goal, index))
        if len(goals) < MOST_GOALS:
            self._add_button("add", "Add a goal", "Another band, an isolation or an axial ratio", self._add_goal)

    def add_cluster(self) -> None:
        self.add_heading("Run on")
        self.cluster.setAccessibleName("cluster")
        self.place("Cluster", [self.cluster], "")

    def cluster_address(self) -> str:
        if (address := self.cluster.text().strip()) != remembered(_CLUSTER):
            remember(_CLUSTER, address)
        return address

    def _asks_port(self, goal: Mapping[str, Any]) -> bool:
        return "port" in goal or self.study.document.project.get("patch", "ports", 1) is not None

    def _part(self, key: str, empty: Any) -> Any:
        value = self.study.settings.table.get(key)
        return value if isinstance(value, type(empty)) else empty

    def _add_button(self, key: int | str, text: str, tip: str, action: Callable[[], None]) -> None:
        holder, each = QWidget(), button(text, tip)
        each.setAutoDefault(False)
        each.clicked.connect(action)
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(each)
        row.insertStretch(int(key == "add"))
        self.goal_buttons[key] = each
        self.add_widget(holder)

    def _toggle(self, name: str, usual: Callable[[Variable], object]) -> None:
        chosen, variable = self._part("variables", {}), variables_of(self.study.document.project).get(name)
        if name in chosen:
            source = chosen.pop(name)
            self._unticked[name] = source if isinstance(source, dict | list) and len(source) > 1 else None
        elif variable:
            chosen[name] = self._unticked.get(name) or usual(variable)
        self.study.settings.update(variables=chosen)
        if tick := self.ticks.get(name):  # the form was made anew
            tick.setFocus()

    def _add_goal(self) -> None:
        goals = self._part("goals", [])
        self.study.settings.update(goals=[*goals, usual_goal(self.study.document.project)])
        self.fields[self.name, "goals", len(goals), "start"].setFocus()

    def _remove_goal(self, index: int) -> None:
        self.study.settings.update(goals=[each for place, each in enumerate(self._part("goals", [])) if place != index])
        self.goal_buttons.get("add", self).setFocus()


def _with_kind(path: KeyPath, project: Project, kind: str) -> Project:
    """Only the band and the port mean the same for another kind."""
    old = project.get(*path) if isinstance(project.get(*path), dict) else {}
    kept = {key: old[key] for key in ("start", "stop", "port") if key in old}
    return project if old.get("kind") == kind else project.with_value(path, {"kind": kind} | kept)
