"""How a tab, a dialog or a panel shows a computation: errors mark its editors, and stale results fade."""

from collections.abc import Iterable, Sequence
from typing import Generic, Protocol

from PySide6.QtWidgets import QWidget

from rfdesigner.core.errors import KeyPath, describe_failure
from rfdesigner.gui.computation import Computation, Result, State
from rfdesigner.gui.jobs import Job
from rfdesigner.gui.widgets import Notice


class Editor(Protocol):
    """A FieldGrid or a RowTable."""

    def refresh(self) -> None: ...

    def commit(self) -> None: ...

    def mark_wrong(self, path: KeyPath | None) -> None: ...


def fade(outputs: Iterable[QWidget], stale: bool) -> None:
    """Give widgets their stale look, or take it away. One that has no `set_stale` is disabled instead."""
    for widget in outputs:
        if hasattr(widget, "set_stale"):
            widget.set_stale(stale)
        else:
            widget.setDisabled(stale)


class Binding(Generic[Result]):
    """A mixin for a widget that shows one Computation. All of it runs on the window's thread.

    The widget calls `bind`, lists its `editors` and `outputs`, and defines `read_inputs`, `job` and `show_result`.
    """

    notice: Notice
    editors: Sequence[Editor] = ()  # these follow the project, and mark the field that an error names
    outputs: Sequence[QWidget] = ()  # these fade unless they are current

    def bind(self, computation: Computation[object, Result]) -> None:
        self.computation = computation
        self.runner = computation.runner
        computation.changed.connect(self._on_state_changed)
        computation.delivered.connect(self.show_partial)
        computation.succeeded.connect(self._on_succeeded)
        computation.failed.connect(self.show_failure)
        computation.cancelled.connect(self.show_cancelled)

    def read_inputs(self) -> object:
        """Return all that the result depends on."""
        raise NotImplementedError

    def job(self) -> Job[Result] | None:
        """Return the work, on a snapshot of the inputs. Either this or the work may raise InputError."""
        raise NotImplementedError

    def show_result(self, result: Result) -> None:
        """Fill the plots and key figures."""
        raise NotImplementedError

    def show_partial(self, part: object) -> None:
        """Show what the job has delivered on its way."""

    def show_cancelled(self) -> None:
        """Say that the user has stopped the job."""

    def clear_plots(self) -> None:
        """Empty the plots, so that another project's results do not linger behind an error in this one."""

    @property
    def is_current(self) -> bool:
        """Whether the outputs show the answer to the present inputs."""
        return self.computation.state is State.CURRENT

    def show_state(self) -> None:
        fade(self.outputs, not self.is_current)

    def show_failure(self, error: Exception) -> None:
        self.mark_wrong(self.computation.error_path)
        self.notice.show_error(describe_failure(error))

    def mark_wrong(self, path: KeyPath | None) -> None:
        for editor in self.editors:
            editor.mark_wrong(path)

    def refresh_editors(self) -> None:
        for editor in self.editors:
            editor.refresh()

    def commit(self) -> None:
        """Take in what is being typed."""
        for editor in self.editors:
            editor.commit()

    def cancel(self) -> None:
        self.computation.cancel()

    def _on_state_changed(self) -> None:
        if not self.computation.is_fade_delayed:
            self.show_state()

    def _on_succeeded(self, result: Result) -> None:
        self.mark_wrong(None)
        self.show_result(result)
