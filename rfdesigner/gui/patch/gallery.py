"""The gallery of templates."""

from functools import reduce

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap, QTransform
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QListWidgetItem, QWidget

from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.units import MM, format_frequency
from rfdesigner.files.project_files import Template, all_templates
from rfdesigner.gui.patch.drawing import PORT_COLOUR, polygons_path
from rfdesigner.gui.theme import LIGHT, Theme, theme_of
from rfdesigner.gui.widgets.basic import STYLE_MARGINS, dialog_buttons, fill_column, heading, plain_label, run_once
from rfdesigner.project.project import Project

_THUMBNAIL = QSize(140, 104)
_CELL = QSize(168, 142)
_SPACING = 6
_COLUMNS = 5
_FILLED = 0.8  # of the thumbnail, by the metal


def choose_template(parent: QWidget) -> Project | None:
    dialog = Gallery(parent)
    return dialog.chosen.project if run_once(dialog) else None


class Gallery(QDialog):
    """The dialog of templates. Arrow keys or a name's first letters choose, and Enter or a double click opens."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Templates")
        self.templates = all_templates()
        self.list = QListWidget()
        self.list.setAccessibleName("templates")
        self.list.setIconSize(_THUMBNAIL)
        self.list.setSpacing(_SPACING)
        self.list.setViewMode(QListWidget.ViewMode.IconMode)
        self.list.setMovement(QListWidget.Movement.Static)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        for template in self.templates:
            picture, icon = thumbnail(template.project.patch(), theme_of(self), self.devicePixelRatioF()), QIcon()
            for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # or the selection would tint it
                icon.addPixmap(picture, mode)
            item = QListWidgetItem(icon, template.title, self.list)
            item.setToolTip(template.description)
            item.setSizeHint(_CELL - QSize(_SPACING, _SPACING) * 2)
        self.description, self.details = heading(""), plain_label(faint=True)
        buttons = dialog_buttons(self, QDialogButtonBox.StandardButton.Open)
        fill_column(self, self.list, self.description, self.details, buttons, margins=STYLE_MARGINS)
        rows = -(-len(self.templates) // _COLUMNS)
        size = QSize(_COLUMNS * _CELL.width() + 46, rows * _CELL.height() + 112)
        self.resize(size.boundedTo(self.screen().availableSize()))

        self.list.itemDoubleClicked.connect(self.accept)
        self.list.currentRowChanged.connect(self._describe)
        self.list.setCurrentRow(0)
        self.list.setFocus()

    @property
    def chosen(self) -> Template:
        return self.templates[self.list.currentRow()]

    def _describe(self) -> None:
        problem = self.chosen.project.patch()
        frequency = format_frequency((problem.sweep.start + problem.sweep.stop) / 2)
        self.description.setText(self.chosen.description)
        self.details.setText(f"Matched at {frequency} on {problem.stack.caption}. Every dimension is a variable.")


def thumbnail(problem: PatchProblem, theme: Theme, pixel_ratio: float = 1.0) -> QPixmap:
    """Draw the metal on its board, with ports and shorts large enough to see."""
    # Painted in order, because Qt's unions and differences of paths fail on some drawings.
    paths = [(polygons_path(shape.outline[None] / MM), shape.cut) for shape in problem.shapes]
    bounds = reduce(QRectF.united, (path.boundingRect() for path, cut in paths if not cut))
    board = QRectF(QPointF(), _THUMBNAIL.toSizeF())
    scale = _FILLED * min(board.width() / bounds.width(), board.height() / bounds.height())
    to_pixels = QTransform().translate(board.center().x(), board.center().y()).scale(scale, -scale)
    to_pixels.translate(-bounds.center().x(), -bounds.center().y())

    picture = QPixmap(_THUMBNAIL * pixel_ratio)
    picture.setDevicePixelRatio(pixel_ratio)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(theme.grid))
        painter.setBrush(QColor(theme.board))
        painter.drawRoundedRect(board.adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
        painter.setClipRect(board.adjusted(2, 2, -2, -2))
        for path, cut in paths:
            painter.fillPath(to_pixels.map(path), QColor(theme.board if cut else theme.metal))
        for conductors, colour in ((problem.shorts, theme.colour(2)), (problem.ports, PORT_COLOUR)):
            for conductor in conductors:
                ends = conductor.points[0], conductor.points[-1]
                line = to_pixels.map(QLineF(*np.ravel(ends) / MM))
                for ink, width in ((LIGHT.ink, 7), (colour, 5)):
                    painter.setPen(QPen(QColor(ink), width, c=Qt.PenCapStyle.RoundCap))
                    painter.drawLine(line)
                    painter.drawPoint(line.p1())
    return picture
