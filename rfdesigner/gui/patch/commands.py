"""What can be done to the selection."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QApplication

from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.expressions import to_si
from rfdesigner.core.units import Kind
from rfdesigner.gui.patch.canvas import Canvas
from rfdesigner.gui.patch.prompt import Prompt, Question
from rfdesigner.project.edits import arranging
from rfdesigner.project.edits.arranging import Change
from rfdesigner.project.edits.drawing import Drawing, bounds_of
from rfdesigner.project.formulas import tidy
from rfdesigner.project.values import Source

_MOST_IN_A_ROW = 1000
_PASTE_STEPS = 20  # of the grid
_LENGTH_HELP = "A number, a value with a unit, or a formula of the variables."


class Commands:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas, self._session = canvas, canvas.session

    def run(self, change: Callable[..., Change], description: str, *arguments: object) -> None:
        """`change` takes the drawing, the selection and `arguments`."""
        self._session.apply(lambda drawing: change(drawing, self._session.selection, *arguments), description)

    def select_all(self) -> None:
        self._session.select(self._session.drawing.refs)

    def delete(self) -> None:
        self.run(arranging.removed, "deletion")

    def copy(self) -> None:
        QApplication.clipboard().setText(arranging.copied(self._session.settled, self._session.selection))

    def cut(self) -> None:
        self.copy()
        self.delete()

    def paste(self) -> None:
        self._paste(QApplication.clipboard().text(), "paste")

    def duplicate(self) -> None:
        self._paste(arranging.copied(self._session.settled, self._session.selection), "duplication")

    def swap_metal_and_cut_out(self) -> None:
        def swapped(drawing: Drawing) -> Change:
            project = drawing.project
            for item in drawing.chosen(self._session.selection):
                if item.is_shape:
                    project = project.with_value(("patch", *item.ref, "cut"), not item.solid.cut or None)
            return Change(project, self._session.selection)

        self._session.apply(swapped, "change of cut-out")

    def ask_to_move(self) -> None:
        def use(texts: list[str]) -> None:
            self.run(arranging.shifted, "move", self._lengths(questions, texts))

        questions = [Question(f"Along {axis}", "0", self._session.unit, _LENGTH_HELP) for axis in "xy"]
        Prompt(self._canvas, "Move by", questions, use).ask()

    def ask_to_rotate(self) -> None:
        def use(texts: list[str]) -> None:
            self.run(arranging.rotated, "rotation", self._value("Angle", texts[0], Kind.ANGLE))

        question = Question("Angle", "45", "deg", "Anticlockwise, about the middle of the selection.")
        Prompt(self._canvas, "Rotate by", [question], use).ask()

    def ask_for_array(self) -> None:
        session = self._session
        if not session.chosen:
            return

        def use(texts: list[str]) -> None:
            counts = [self._count(question.label, text) for question, text in zip(questions, texts[:2], strict=False)]
            pitch = self._lengths(questions[2:], texts[2:])
            change = arranging.repeated(session.settled, session.selection, counts, pitch)
            session.apply(lambda _: change, "array")
            self._canvas.fit()

        roomy = np.maximum(1.5 * np.ptp(bounds_of(session.chosen), axis=0), 2.0) / session.unit_size
        pitches = [float(f"{each:.2g}") * session.unit_size for each in roomy]
        questions = [
            Question("Columns", "2", "", "How many along x, the selection included."),
            Question("Rows", "1", "", "How many along y, the selection included."),
            *(
                Question(f"Pitch in {axis}", session.number(pitch), session.unit, f"Centre to centre. {_LENGTH_HELP}")
                for axis, pitch in zip("xy", pitches, strict=True)
            ),
        ]
        Prompt(self._canvas, "Duplicate into an array", questions, use).ask()

    def _paste(self, text: str, description: str) -> None:
        step = _PASTE_STEPS * self._canvas.snapping().grid
        self._session.apply(partial(arranging.pasted, text=text, step=step), description)

    def _value(self, label: str, source: object, kind: Kind) -> float:
        with inside(label):
            return tidy(to_si(source, kind, self._session.settled.variables) / kind.scale, 9)

    def _count(self, label: str, text: str) -> int:
        count = self._value(label, text, Kind.NUMBER)
        if not isinstance(count, int) or not 1 <= count <= _MOST_IN_A_ROW:
            raise InputError(f"must be a whole number from 1 to {_MOST_IN_A_ROW}, not {count:g}", (label,))
        return count

    def _lengths(self, questions: list[Question], texts: list[str]) -> list[Source]:
        sources = [self._session.typed_length(text) for text in texts]
        for question, source in zip(questions, sources, strict=True):
            check_range(question.label, self._value(question.label, source, Kind.LENGTH), -1e4, 1e4, "{:g} mm".format)
        return sources
