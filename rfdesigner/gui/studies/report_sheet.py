"""Text and plots at given places of a page. Users' text is escaped by `plain`, `faint` and `table`."""

import html
import re

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFont, QTextDocument
from PySide6.QtWidgets import QGraphicsLineItem, QGraphicsTextItem

from rfdesigner.gui.plots.base import Plot
from rfdesigner.gui.theme import LIGHT
from rfdesigner.studies.report import Rows

TYPE = 13  # pixels
_NO_BREAK = "\N{NO-BREAK SPACE}"


class ReportSheet:
    def __init__(self, parent: pg.GraphicsWidget) -> None:
        self._parent = parent
        self.plots: list[Plot] = []
        self.font = QFont()
        self.font.setPixelSize(TYPE)
        self.font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)

    def text(self, markup: str, x: float, y: float, width: float, upwards: bool = False) -> float:
        """Returns the y of its other end."""
        item = QGraphicsTextItem()
        document = QTextDocument(item)
        document.setDocumentMargin(0)
        document.setUseDesignMetrics(True)
        item.setParentItem(self._parent)
        item.setDocument(document)
        item.setFont(self.font)
        item.setDefaultTextColor(LIGHT.ink)
        item.setHtml(f'<body style="font-size: {TYPE}px">{markup}</body>')  # or it is drawn at the screen's size
        item.setTextWidth(width)
        height = document.size().height()
        item.setPos(x, y - height * upwards)
        return y - height if upwards else y + height

    def rule(self, x: float, y: float, width: float, colour: str = LIGHT.grid, weight: float = 1.0) -> None:
        QGraphicsLineItem(x, y, x + width, y, self._parent).setPen(pg.mkPen(colour, width=weight))

    def heading(self, text: str, x: float, y: float, width: float, remark: str = "") -> float:
        y = self.text(f'<b style="color: {LIGHT.colour(0)}">{text}</b>&nbsp; {faint(remark)}', x, y, width) + 2
        self.rule(x, y, width)
        return y + 5

    def put(self, item: pg.GraphicsWidget, area: QRectF) -> None:
        item.setParentItem(self._parent)
        if isinstance(item, Plot):
            self.plots.append(item)
            item.set_theme(LIGHT)
        item.setGeometry(area)


def table(rows: Rows, columns: int = 1) -> str:
    """Filled column by column."""
    count = -(-len(rows) // columns)
    cell = '<td style="padding: 1px 12px 1px 0">{}</td>'.format
    cells = [cell(f"<nobr>{faint(_typeset(label))}</nobr>") + cell(plain(_typeset(value))) for label, value in rows]
    lines = [f"<tr>{''.join(cells[row::count])}</tr>" for row in range(count)]
    return f'<table cellspacing="0">{"".join(lines)}</table>'


def _typeset(text: str) -> str:
    """With true minus signs, and no line break between a number and its unit."""
    text = re.sub(r"(?<![\w.])-(?=\d| j)", "−", text.replace(" ohm", " Ω"))
    return re.sub(r"(?<=[\d)]) (?=dB|mm|[MG]Hz|Ω)|(?<=Ø) ", _NO_BREAK, text)


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def plain(text: str) -> str:
    return html.escape("".join(each if each.isprintable() or each == _NO_BREAK else " " for each in text))


def faint(text: str) -> str:
    return f'<span style="color: {LIGHT.faint_ink}">{plain(text)}</span>'
