"""The life of a job that follows the project, on a fake job: alone, in a tab and in a dialog."""

import threading
from functools import partial

import pytest
from PySide6.QtCore import QObject, Qt, QThread
from PySide6.QtTest import QTest

from rfdesigner import Project
from rfdesigner.core.errors import InputError
from rfdesigner.core.summary import Row
from rfdesigner.gui.computation import State, Throttle, same_inputs
from rfdesigner.gui.patch.solution import PatchResultModel
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.xy import XYPlot
from rfdesigner.gui.studies.base import StudyDialog
from rfdesigner.gui.widgets.basic import KeyFigures
from rfdesigner.gui.widgets.binding import TableTab
from rfdesigner.gui.widgets.fields import ValueField
from rfdesigner.gui.widgets.forms import FieldGrid
from tests.gui.driver import BareWindow

X = ("patch", "x")


def project_with(x):
    return Project("").with_value(X, x)


class Doubling:
    """A job that delivers half its input, waits at a gate, and returns twice its input."""

    def __init__(self):
        self.gate = threading.Event()
        self.gate.set()
        self.begun = []
        self.threads = set()

    def job_for(self, x):
        if isinstance(x, str):
            raise InputError("is not a number", ("x",))
        return partial(self._work, x)

    def _work(self, x, progress):
        self.begun.append(x)
        self.threads.add(QThread.currentThread())
        progress.deliver(x / 2)
        while not self.gate.wait(0.002):
            progress(0.4, "Working")
        if x < 0:
            raise InputError("must be positive", ("x",))
        return 2 * x + 0 * (1 / x)


class NumberForm(FieldGrid):
    def build(self, project):
        self.field = self.fields[X] = ValueField(self.document, X, "x", False)
        self.place("x", [self.field], "")


class FakeView:
    def make_widgets(self, document):
        self.work, self.parts, self.clearings = Doubling(), [], 0
        self.form, self.view = NumberForm(document), PlotView()
        self.plot = self.view.add(XYPlot("x", "y"))

    def job(self):
        return self.work.job_for(self.document.project.get(*X))

    def show_partial(self, part):
        self.parts.append(part)

    def show_result(self, result):
        self.key_figures.show_rows([Row("answer", "Twice", str(result))])

    def clear_plots(self):
        self.clearings += 1


class FakeTab(FakeView, TableTab):
    def __init__(self, document):
        TableTab.__init__(self, document, "patch", "")
        self.make_widgets(document)
        self.key_figures = KeyFigures()
        self.editors, self.outputs = [self.form], [self.view, self.key_figures]
        self.arrange(self.form, self.view, [self.key_figures])
        self.export_button = self.plot_button
        self.layout().addWidget(self.status)


class SlowFadingTab(FakeTab):
    fade_delay_ms = 300


class FakeDialog(FakeView, StudyDialog):
    def __init__(self, document, parent):
        StudyDialog.__init__(
            self, document, PatchResultModel(document), parent, name="fake", title="Fake", apply_text="Apply"
        )
        self.make_widgets(document)
        self.arrange(self.form, self.view)

    def applied(self, result):
        return self.document.project.with_value(X, result)


class FollowingFakeDialog(FakeDialog):
    runs_by_itself = True
    is_allowed = True

    def is_ready(self):
        return super().is_ready() and self.is_allowed


@pytest.fixture
def user(show):
    return show(BareWindow(project_with(1)))


def opened(user, kind):
    """Show a tab or a dialog, and wait for its first result if it runs by itself."""
    if issubclass(kind, TableTab):
        return user.open_tab(kind)
    dialog = kind(user.document, user.window)
    dialog.show()
    user.wait()
    return dialog


@pytest.fixture(params=[FakeTab, FollowingFakeDialog])
def view(user, request):
    return opened(user, request.param)


@pytest.fixture
def tab(user):
    return opened(user, FakeTab)


@pytest.fixture
def dialog(user):
    dialog = opened(user, FakeDialog)
    assert dialog.computation.state is State.EMPTY and dialog.work.begun == []
    user.click(dialog.run_button)
    user.wait()
    return dialog


def edit(user, x):
    user.document.edit(user.document.project.with_value(X, x), "edit")


def hold(user, view, x):
    """Start a job that runs until the gate is opened."""
    view.work.gate.clear()
    edit(user, x)
    if not view.runner.busy:
        view.computation.run()
    user.qtbot.waitUntil(lambda: view.parts[-1:] == [x / 2])


def release(user, view):
    view.work.gate.set()
    user.wait()


def looks_current(view):
    looks = {view.is_current, view.key_figures.isEnabled(), view.export_button.isEnabled(), not view.plot.stale}
    assert len(looks) == 1
    return looks.pop()


def test_inputs_are_compared_by_value_as_toml_tells_values_apart():
    assert same_inputs(({"a": [1, float("nan")]}, "x", None), ({"a": [1, float("nan")]}, "x", None))
    for one, other in (({"a": 1}, {"a": 1.0}), ((1,), (True,)), ((1,), (1, 2)), (None, {}), (object(), object())):
        assert not same_inputs(one, other)


def test_it_follows_typing_and_undo_off_the_windows_thread_but_not_other_tables(user, view):
    assert view.key_figures.text() == "Twice: 2.0" and looks_current(view)
    user.type(view.form.field, "4")
    user.wait()
    assert view.key_figures.text() == "Twice: 8.0" and looks_current(view)
    user.document.edit(user.document.project.with_value(("line", "z0"), 75), "another tab's edit")
    assert looks_current(view)
    user.document.history.setIndex(0)
    user.wait()
    assert (view.form.field.text(), view.work.begun) == ("1", [1, 4, 1])
    assert QThread.currentThread() not in view.work.threads


def test_a_running_job_shows_progress_and_partial_results_over_a_faded_result(user, view):
    hold(user, view, 6)
    user.qtbot.waitUntil(lambda: view.status.bar.value() == 40)
    assert view.status.bar.isVisible() and view.status.message.text() == "Working…"
    assert view.computation.state is State.RUNNING and not looks_current(view)
    assert (view.parts, view.key_figures.text()) == ([0.5, 3], "Twice: 2.0")
    release(user, view)
    assert looks_current(view) and not view.status.bar.isVisible()


def test_a_newer_job_cancels_the_older_of_which_nothing_more_is_heard(user, view):
    results = []
    view.computation.succeeded.connect(results.append)
    edit(user, 2)
    while 2 not in view.work.begun:  # no events are handled, so what it sends is still on its way
        threading.Event().wait(0.002)
    threading.Event().wait(0.02)
    hold(user, view, 3)
    edit(user, 4)
    release(user, view)
    assert (results, view.parts) == ([8], [0.5, 1.5, 2])
    assert "Cancelled" not in view.status.message.text()


def test_nothing_runs_while_it_is_hidden(user, view):
    hold(user, view, 2)
    view.hide()
    edit(user, 3)
    if isinstance(view, TableTab):
        assert not view.runner.busy
    release(user, view)
    assert view.work.begun == [1, 2]
    view.show()
    user.wait()
    assert (view.form.field.text(), view.key_figures.text()) == ("3", "Twice: 6.0")


def test_a_tab_runs_nothing_before_it_is_shown_or_when_it_is_shown_again(user):
    tab = FakeTab(user.document)
    user.window.addTab(tab, "Fake")
    edit(user, 2)
    assert tab.computation.state is State.EMPTY
    for index in (1, 0, 1):
        user.window.setCurrentIndex(index)
        user.wait()
    assert tab.work.begun == [2]


@pytest.mark.parametrize(("text", "message"), [("-1", "x: must be positive"), ("many", "x: is not a number")])
def test_a_failure_marks_the_field_until_it_is_mended(user, view, text, message):
    user.type(view.form.field, text)
    user.wait()
    assert (view.computation.state, view.computation.error_path) == (State.FAILED, ("x",))
    assert view.form.field.is_wrong and view.form.field.text() == text
    assert view.notice.text() == message and not looks_current(view)
    user.type(view.form.field, "5")
    user.wait()
    assert looks_current(view) and not view.form.field.is_wrong


def test_bad_input_stops_the_running_job(user, view):
    hold(user, view, 2)
    edit(user, "many")
    release(user, view)
    assert (view.computation.state, view.key_figures.text()) == (State.FAILED, "Twice: 2.0")


def test_a_fault_in_the_job_is_a_message_that_marks_nothing(user, view):
    edit(user, 0)
    user.wait()
    assert "a fault in the program" in view.notice.text() and not view.form.field.is_wrong


def test_a_cancelled_job_leaves_nothing_to_export_until_it_is_asked_for_again(user, view):
    hold(user, view, 2)
    user.click(view.status.cancel_button)
    assert view.computation.state is State.CANCELLED and "Cancelled" in view.status.message.text()
    assert not looks_current(view) and not view.status.bar.isVisible()
    user.document.edit(user.document.project.with_value(("line", "z0"), 75), "another tab's edit")
    assert not view.runner.busy
    view.computation.run()
    release(user, view)
    assert view.key_figures.text() == "Twice: 4.0" and looks_current(view)


def test_opening_a_project_forgets_the_result_and_the_running_job(user, view):
    hold(user, view, 2)
    before = view.clearings
    user.document.open(project_with("many"), None)
    release(user, view)
    assert (view.computation.result, view.key_figures.text(), view.clearings) == (None, "", before + 1)
    assert "is not a number" in view.notice.text() and not view.export_button.isEnabled()
    for _ in range(2):  # even the same project is solved anew
        user.document.open(project_with(7), None)
        user.wait()
    assert view.work.begun[-2:] == [7, 7] and looks_current(view) and not view.notice.isVisible()


def test_an_old_result_fades_only_after_a_delay(user):
    tab = opened(user, SlowFadingTab)
    tab.work.gate.clear()
    edit(user, 2)
    assert tab.key_figures.isEnabled() and not tab.is_current
    user.qtbot.waitUntil(lambda: not tab.key_figures.isEnabled())
    release(user, tab)
    assert looks_current(tab)


def test_throttled_changes_let_the_job_end_and_only_the_latest_follows(user, tab):
    results = []
    tab.computation.succeeded.connect(results.append)
    hold(user, tab, 2)
    for x in (3, 4):
        user.document.project = project_with(x)  # as a drag's preview, which is no edit
        tab.computation.follow(throttled=True)
    release(user, tab)
    assert (tab.work.begun, results) == ([1, 2, 4], [4, 8])


def test_a_second_stage_and_an_inline_job(user, tab):
    tab.computation.continue_with(lambda _: "more")
    user.wait()
    assert tab.key_figures.text() == "Twice: more" and looks_current(tab)
    tab.computation.run(inline=True)
    assert tab.key_figures.text() == "Twice: 2.0" and looks_current(tab)


def test_a_dialog_on_request_goes_stale_and_is_current_again_after_an_undo(user, dialog):
    edit(user, 2)
    assert dialog.computation.state is State.STALE and not looks_current(dialog)
    assert "changed" in dialog.status.message.text() and not dialog.apply_button.isEnabled()
    user.document.history.undo()
    assert looks_current(dialog) and dialog.work.begun == [1]


def test_a_result_whose_inputs_changed_on_its_way_arrives_stale(user, dialog):
    hold(user, dialog, 2)
    edit(user, 3)
    release(user, dialog)
    assert (dialog.outcome, dialog.computation.state) == (4, State.STALE)


@pytest.mark.parametrize("kind", [FakeDialog, FollowingFakeDialog])
def test_a_result_still_holds_once_it_is_applied(user, kind):
    dialog = opened(user, kind)
    user.click(dialog.run_button)
    user.wait()
    runs = len(dialog.work.begun)
    user.click(dialog.apply_button)
    assert user.document.project.get(*X) == 2 and user.document.history.count() == 1
    assert looks_current(dialog) and not dialog.apply_button.isEnabled() and len(dialog.work.begun) == runs


def test_a_dialog_waits_until_what_it_needs_is_there(user):
    dialog = opened(user, FollowingFakeDialog)
    dialog.is_allowed = False
    edit(user, 2)
    assert dialog.computation.state is State.STALE
    dialog.is_allowed = True
    dialog.follow()
    user.wait()
    assert dialog.outcome == 4


def test_escape_cancels_and_closing_stops_the_job(user, dialog):
    hold(user, dialog, 2)
    QTest.keyClick(dialog, Qt.Key.Key_Escape)
    assert dialog.isVisible() and not dialog.runner.busy and dialog.status.message.text() == "Cancelled"
    user.click(dialog.run_button)
    assert dialog.runner.busy
    user.click(dialog.close_button)
    assert not dialog.isVisible() and not dialog.runner.busy


def test_a_dialog_closes_with_its_window(user, dialog):
    hold(user, dialog, 2)
    user.window.close()
    assert not dialog.isVisible() and not dialog.runner.busy


def test_a_closed_runner_has_ended_its_thread_and_starts_no_other(user, tab):
    hold(user, tab, 2)
    tab.runner.close()
    edit(user, 3)
    assert not tab.runner.busy and all(thread.isFinished() for thread in tab.work.threads)


def test_the_first_update_is_made_at_once_and_only_the_latest_of_each_owner_follows(qtbot):
    charts, picture, gone, made = QObject(), QObject(), QObject(), []
    throttle = Throttle(charts)
    for owner, name in ((charts, "first"), (picture, "old"), (gone, "withdrawn"), (picture, "new"), (charts, "last")):
        throttle.ask(owner, partial(made.append, name))
    throttle.withdraw(gone)
    assert made == ["first"]
    qtbot.waitUntil(lambda: not throttle.is_waiting(charts))
    assert made == ["first", "new", "last"]
