import time

import pytest
from PySide6.QtCore import Qt, QThread, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from rfdesigner.core.errors import InputError
from rfdesigner.files.traces.options import TraceOptions
from rfdesigner.files.traces.read import parse_traces
from rfdesigner.gui.widgets.trace_import import ReadingDialog, import_traces

BARE = "1500\t-20\t90\n2250\t-40\t180\n"


@pytest.fixture
def parent(qtbot):
    widget = QWidget()
    qtbot.addWidget(widget)
    yield widget
    assert not [thread for thread in widget.findChildren(QThread) if thread.isRunning()]


def when_asked(parent, answer, kind="PreviewDialog"):
    def look():
        dialog = QApplication.activeModalWidget()
        if type(dialog).__name__ == kind:
            timer.stop()
            try:
                answer(dialog)
            except BaseException:
                dialog.reject()
                raise

    timer = QTimer(parent, interval=10)
    timer.timeout.connect(look)
    timer.start()


def test_a_clear_file_needs_no_question_and_a_bad_one_raises(parent, tmp_path):
    (tmp_path / "a.s1p").write_text("# GHz S RI R 50\n1 0.5 0.1\n")
    traces, options = import_traces(parent, tmp_path / "a.s1p")
    assert (traces.names, options) == (("S11",), TraceOptions())
    with pytest.raises(InputError, match="no data rows"):
        import_traces(parent, text="words")


def test_the_dialog_settles_bare_columns(parent, qtbot):
    def answer(dialog):
        assert not dialog.import_button.isEnabled()
        assert "frequency unit" in dialog.reading.text()
        for box, keys in zip([*dialog.roles, dialog.unit], ["Fr", "V", "Ph", "M"], strict=True):
            qtbot.keyClicks(box, keys)
        assert "VSWR cannot be below 1" in dialog.notice.text()
        assert not dialog.import_button.isEnabled()
        for _ in range(3):
            qtbot.keyClick(dialog.roles[1], Qt.Key.Key_Up)
        qtbot.keyClicks(dialog.names[1], "S21")
        assert dialog.reading.text() == "Reads as: S21 (complex), from 1.5 GHz."
        qtbot.keyClick(dialog, Qt.Key.Key_Return)

    when_asked(parent, answer)
    traces, options = import_traces(parent, text=BARE)
    assert traces.find("S21").values[0] == pytest.approx(0.1j)
    assert import_traces(parent, text=BARE, options=options)[0].names == ("S21",)


def test_an_answer_leaves_the_rest_to_the_file_as_a_flag_does(parent, qtbot):
    def answer(dialog):
        qtbot.keyClicks(dialog.unit, "M")
        qtbot.keyClick(dialog, Qt.Key.Key_Return)

    text = "Freq,|Z|,Phase,Z0,Q\n430,60,45,75,3\n435,80,-20,75,4"
    when_asked(parent, answer)
    (traces, _), by_flag = import_traces(parent, text=text), parse_traces(text, TraceOptions(frequency_unit="MHz"))
    assert (traces.z0, traces.warnings, len(traces.warnings)) == ((75,), by_flag.warnings, 3)
    assert list(traces.traces[0].values) == list(by_flag.traces[0].values)


def test_escape_gives_up(parent, qtbot):
    when_asked(parent, lambda dialog: qtbot.keyClick(dialog, Qt.Key.Key_Escape))
    assert import_traces(parent, text=BARE) is None


def test_a_long_read_can_be_cancelled(parent, qtbot):
    def endless(progress):
        while True:
            progress(0.5, "Reading")
            time.sleep(0.01)

    when_asked(parent, lambda d: qtbot.mouseClick(d.status.cancel_button, Qt.MouseButton.LeftButton), "ReadingDialog")
    assert ReadingDialog(parent).run(endless) is None
