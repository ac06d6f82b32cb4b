"""The panel of a patch's substrate, sweep, dimensions and feeds, built from the project's own schema."""

from functools import partial

from rfdesigner.core.errors import KeyPath, describe_path
from rfdesigner.files.patch_edits import variable_units, with_port_kind
from rfdesigner.files.patch_table import ITEMS, REFERENCE, SWEEP
from rfdesigner.files.project import Project
from rfdesigner.gui.editor.fields import Choice
from rfdesigner.gui.editor.grid import MOST_ROWS, FieldGrid

_POST_PORTS = {"coax": "Coax probe", "gap": "Post with a gap"}


class PatchForm(FieldGrid):
    def structure(self, project: Project) -> object:
        variables = project.get("patch", "variables")
        items = [
            (key, item.get("kind"), len(points) if isinstance(points := item.get("points"), list) else 0)
            for key in ITEMS
            for item in _items(project, key)
        ]
        return list(variables) if isinstance(variables, dict) else None, items

    def build(self, project: Project) -> None:
        self._add_variables(project)
        self.add_heading("Substrate")
        self.add_substrate(("patch", "substrate"))
        self.add_heading("Sweep")
        self.add_fields(("patch", "sweep"), SWEEP.fields)
        accuracies = {"draft": "Draft", "normal": "Normal", "fine": "Fine"}
        choice = Choice(accuracies, "accuracy", "A finer mesh is slower, and places resonances more exactly.")
        self.add_choice("Accuracy", ("patch", "accuracy"), choice, default="normal")
        self.add_fields(("patch",), (REFERENCE,))
        for key in ("ports", "shapes", "shorts"):
            self._add_items(project, key)

    def changing_units(self, project: Project) -> dict[KeyPath, str]:
        return {("patch", "variables", name): unit for name, unit in variable_units(project).items()}

    def _add_variables(self, project: Project) -> None:
        variables = project.get("patch", "variables")
        if isinstance(variables, dict) and variables:
            self.add_heading("Dimensions")
            help_text = "A variable that other fields can use. As a length, a bare number is in mm."
            for name in list(variables)[:MOST_ROWS]:
                self.add_row(name[:16], "", help_text, [("patch", "variables", name)])
            self.add_overflow(len(variables), "variables")

    def _add_items(self, project: Project, key: str) -> None:
        items = _items(project, key)
        for index, item in enumerate(items[:MOST_ROWS]):
            path, kind = ("patch", key, index), str(item.get("kind"))
            table = ITEMS[key].get(kind)
            self.add_heading(
                describe_path((key, index)).capitalize() + ("" if kind in _POST_PORTS else f": {kind[:20]}")
            )
            if table is None:
                continue
            if key == "ports" and kind in _POST_PORTS:
                choice = Choice(_POST_PORTS, f"port {index + 1} kind", "How the post is driven at the ground.")
                self.add_choice("Feed", (*path, "kind"), choice, edit=partial(_with_kind, index))
            self.add_fields(path, table.fields)
        self.add_overflow(len(items), key)


def _with_kind(index: int, project: Project, kind: str) -> Project:
    return with_port_kind(project, index, kind)


def _items(project: Project, key: str) -> list[dict[str, object]]:
    items = project.get("patch", key)
    return [item if isinstance(item, dict) else {} for item in items] if isinstance(items, list) else []
