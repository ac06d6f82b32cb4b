"""The export dialog, and its files as independent readers see them."""

import csv
import io
from xml.etree import ElementTree

import numpy as np
import pypdfium2
import pytest
import resvg_py
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

import rfdesigner as rf
from rfdesigner.gui.document import Document
from rfdesigner.gui.plots.figures import Figure, Page, write_figure
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.gui.widgets.export import ExportButton
from tests.gui.driver import Driver

NAMES = ("<b>bold</b> & co", "=1+1", "two\nlines")


def draw(view):
    series = [Series(name, [1, 2, 3], [index, np.nan, 5 - index], "points") for index, name in enumerate(NAMES)]
    view.add(XYPlot("Frequency (GHz)", "R (Ω)")).show_series([*series, Series("Line", [1, 3], [0, 5])])


FIGURE = Figure("r", "<Resistance>", draw)


class Exporter(Driver):
    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        self.button = ExportButton(Document(rf.Project(""), None, window), "plot", lambda: [FIGURE])
        self.button.setParent(window)

    def export(self, work, *answers):
        with self.answering(work, *answers):
            self.click(self.button)


@pytest.fixture
def person(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    qtbot.addWidget(window := QWidget())
    yield Exporter(window, qtbot)
    QApplication.clipboard().clear()


@pytest.mark.slow
def test_a_png_has_the_chosen_size_and_resolution_which_are_remembered(person, tmp_path):
    def choose(dialog):
        for field, text in ((dialog.dpi, "600"), (dialog.page_width, "3.5 in"), (dialog.page_height, "1200 px")):
            person.type(field, text, then=Qt.Key.Key_Tab)
        dialog.save_button.click()

    person.export(choose, "first")
    with person.answering("second"):
        person.click(person.button)
    for name in ("first.png", "second.png"):
        with Image.open(tmp_path / name) as image:
            assert (image.size, image.info["dpi"]) == ((2100, 1200), pytest.approx((600, 600), abs=0.1))
            assert image.convert("RGB").getpixel((1, 1)) == (255, 255, 255)


@pytest.mark.parametrize(
    ("width", "dpi", "words"), [("wide", "300", "width"), ("-3", "300", "positive"), ("2000", "2400", "limit")]
)
def test_a_bad_size_is_explained_in_the_dialog(person, width, dpi, words):
    said = []

    def choose(dialog):
        for field, text in ((dialog.dpi, dpi), (dialog.page_width, width)):
            person.type(field, text, then=Qt.Key.Key_Tab)
        dialog.copy_button.click()
        said.append(dialog.notice.text())
        dialog.reject()

    person.export(choose)
    assert words in said[0]


def test_the_clipboard_takes_a_picture_or_the_numbers(person):
    person.export(lambda dialog: dialog.copy_button.click())
    assert QApplication.clipboard().image().width() == round(185 / 25.4 * 300)

    def as_table(dialog):
        QTest.keyClick(dialog.format, Qt.Key.Key_End)
        dialog.copy_button.click()

    person.export(as_table)
    assert QApplication.clipboard().text().splitlines()[1].split("\t") == ["1", "0", "1", "2", "1", "0"]


def test_users_names_stay_text(qapp, tmp_path):
    for ending in ("csv", "svg", "pdf"):
        write_figure(FIGURE, tmp_path / f"a.{ending}")
    heading, *rows = csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert heading[:4] == ["Frequency (GHz)", "<b>bold</b> & co: R (Ω)", "'=1+1: R (Ω)", "two lines: R (Ω)"]
    assert rows[1][:4] == ["2", "", "", ""]
    pdf = pypdfium2.PdfDocument(tmp_path / "a.pdf")
    texts = [
        "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext()),
        pdf[0].get_textpage().get_text_range(),
    ]
    pdf.close()
    for text in texts:
        assert all(" ".join(name.split()) in " ".join(text.split()) for name in NAMES)


@pytest.mark.slow
@pytest.mark.parametrize("page", [Page(0.089, 0.06, 200), Page(0.3, 0.1, 100)])
def test_every_format_shows_the_same_picture_at_the_chosen_size(qapp, tmp_path, page):
    for ending in ("png", "svg", "pdf"):
        write_figure(FIGURE, tmp_path / f"a.{ending}", page)
    pdf = pypdfium2.PdfDocument(tmp_path / "a.pdf")
    assert pdf[0].get_size() == pytest.approx((page.width / 0.0254 * 72, page.height / 0.0254 * 72), abs=0.6)
    assert not [each for each in pdf[0].get_objects() if isinstance(each, pypdfium2.PdfImage)]
    svg = (tmp_path / "a.svg").read_text()
    assert float(ElementTree.fromstring(svg).get("width").removesuffix("mm")) == pytest.approx(
        page.width * 1e3, abs=0.2
    )
    from_svg = io.BytesIO(bytes(resvg_py.svg_to_bytes(svg_string=svg, dpi=200)))
    places, lettering = [], []
    for image in (Image.open(tmp_path / "a.png"), Image.open(from_svg), pdf[0].render(scale=3).to_pil()):
        with image:
            pixels = np.asarray(image.convert("RGB"), int)
        lettering.append((pixels.max(axis=2) < 70).mean())
        rows, columns = np.nonzero(np.abs(pixels - (0xCC, 0x79, 0xA7)).sum(axis=2) < 30)  # the line
        places.append([np.percentile(columns, [2, 98]) / pixels.shape[1], np.percentile(rows, [2, 98]) / len(pixels)])
    pdf.close()
    assert np.ptp(places, axis=0).max() < 0.02
    assert min(lettering) > 0.4 * max(lettering)
    assert np.ptp(places[0][0]) > 0.6


def test_rich_text_keeps_the_size_that_it_inherits_and_no_control_character(qapp, tmp_path):
    def draw_heading(view):
        view.addLabel("").item.setHtml("<h1>Large</h1>usual\x01")

    write_figure(Figure("heading", "Heading", draw_heading), tmp_path / "a.svg")
    texts = ElementTree.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}text")
    sizes = {each.text.strip(): float(each.get("font-size")) for each in texts}
    assert sizes["Large"] > 1.5 * sizes["usual"]
