"""Light and dark colours."""

from dataclasses import dataclass

from PySide6.QtCore import QEvent
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget


@dataclass(frozen=True)
class Theme:
    window: str
    paper: str
    ink: str
    faint_ink: str
    grid: str
    board: str
    metal: str
    error: str
    warning: str
    series: tuple[str, ...]  # Okabe and Ito's colours, which stay apart for colour-blind readers

    def colour(self, index: int) -> str:
        return self.series[index % len(self.series)]


LIGHT = Theme(
    window="#f1f2f4",
    paper="#ffffff",
    ink="#1d2329",
    faint_ink="#5d6772",
    grid="#d3d8de",
    board="#edf3ec",
    metal="#d9995b",
    error="#b3261e",
    warning="#8a5a00",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
)
DARK = Theme(
    window="#2a2e34",
    paper="#1b1e22",
    ink="#e6e9ed",
    faint_ink="#a2abb6",
    grid="#414851",
    board="#232d28",
    metal="#b97d45",
    error="#ff8a80",
    warning="#f2c14e",
    series=("#56b4e9", "#ff9147", "#35cba0", "#e49ac4", "#f0e442", "#8fa2ff"),
)
THEMES = {"light": LIGHT, "dark": DARK}


def theme_of(widget: QWidget) -> Theme:
    return DARK if widget.window().palette().window().color().lightness() < 128 else LIGHT


def apply_theme(theme: Theme) -> None:
    palette = palette_of(theme)
    QApplication.setPalette(palette)
    if theme is DARK:  # the style outlines a box in a darker shade of the window, which would hide it
        palette.setColor(QPalette.ColorRole.Base, QColor(theme.grid).lighter(130))
        for kind in ("QCheckBox", "QRadioButton"):
            QApplication.setPalette(palette, kind)  # type: ignore[arg-type]  # the stub wants bytes


def palette_of(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for roles, colour in (
        ((role.Base, role.ToolTipBase), theme.paper),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), theme.ink),
        ((role.PlaceholderText,), theme.faint_ink),
        ((role.Highlight, role.Accent), theme.colour(0)),
        ((role.HighlightedText,), theme.paper),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faint_ink))
    return palette


def is_restyling(event: QEvent) -> bool:
    return event.type() in (QEvent.Type.PaletteChange, QEvent.Type.ApplicationPaletteChange)
