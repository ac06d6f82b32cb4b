"""How the Resonator tab's example stands in, without any of its numbers passing for the user's own."""

from collections.abc import Sequence

from rfdesigner.gui.widgets.fields import Editable
from rfdesigner.gui.widgets.forms import WithExample
from rfdesigner.project.project import Project
from rfdesigner.project.tables.resonator import CAPACITANCE, EXAMPLE, RESONATOR, TWO_LINES, TWO_RESONATORS
from rfdesigner.project.values import TomlTable, TomlValue, list_at, same, table_at

_PAIRS = (TWO_RESONATORS.name, CAPACITANCE.name)
_METHODS = (TWO_LINES.name, *_PAIRS)  # these need no resonator
_CROSS_SECTION = ("width", "h", "metal")


class WithExampleParts(WithExample):
    """A document in which each part of the example stands in until it is edited, and enters the project only then.

    The example's readings never enter it: the first edit of one leaves only what was typed.
    """

    def __init__(self, document: Editable) -> None:
        super().__init__(document, RESONATOR.name, EXAMPLE)

    @property
    def project(self) -> Project:
        project = self.whole.project
        return project.with_value(RESONATOR.place, self._shown) if self._is_table else project

    def edit(self, project: Project, description: str) -> None:
        if project != self.project:
            table = self._to_keep(project.table(RESONATOR))
            self.whole.edit(project.with_value(RESONATOR.place, table or None), description)

    @property
    def _is_table(self) -> bool:
        return self.is_example or isinstance(self.whole.project.value(RESONATOR), dict)

    @property
    def _has_resonator(self) -> bool:
        own = self.whole.project.table(RESONATOR)
        return not self.is_example and not (own and own.keys() <= set(_METHODS))

    @property
    def _shown(self) -> TomlTable:
        missing = _PAIRS if self._has_resonator else EXAMPLE
        table = {**self.whole.project.table(RESONATOR)}
        table |= {key: EXAMPLE[key] for key in missing if key not in table}
        lines = table.get(TWO_LINES.name, {})
        if isinstance(lines, dict) and not lines.keys() & {"width", "h"}:
            # The lines show the resonator's cross-section, and get their own with the first edit.
            shared = {key: table[key] for key in _CROSS_SECTION if key in table}
            table[TWO_LINES.name] = {**shared, **lines}
        return table

    def _to_keep(self, edited: TomlTable) -> TomlTable:
        """Return the project's own table with the changes that lead from the one on show to `edited`."""
        shown, own = self._shown, {**self.whole.project.table(RESONATOR)}
        changed = [key for key in {**shown, **edited} if not same(shown.get(key), edited.get(key))]
        if not self._has_resonator and not set(changed) <= set(_METHODS):
            own = {key: value for key, value in shown.items() if key not in ("readings", *_PAIRS)} | own
            if "readings" in changed:
                edited = {**edited, "readings": _typed_cells(list_at(edited.get("readings")))}
        return {key: value for key, value in own.items() if key not in changed} | {
            key: edited[key] for key in changed if key in edited
        }


def _typed_cells(rows: Sequence[TomlValue]) -> list[TomlValue]:
    """Return the example's edited readings without all that is still the example's."""
    examples = [table_at(row) for row in list_at(EXAMPLE["readings"])]
    if len(rows) != len(examples):
        return [{}] if len(rows) > len(examples) else []
    return [
        {key: value for key, value in table_at(row).items() if not same(value, example.get(key))}
        for row, example in zip(rows, examples, strict=True)
    ]
