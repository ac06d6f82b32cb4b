"""The editor's icons, drawn in the theme's colours on a square of 24 units."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from rfdesigner.gui.theme import Theme

_PIXELS = 72
_METAL, _PORT, _SHORT, _DASHES = 'fill="{metal}"', '"#00b0e6"', '"#1fbf85"', 'stroke-dasharray="2 2.5"'
_PLATE = f'<rect x="3" y="4" width="18" height="16" {_METAL} stroke="none"/>'
_DRAWINGS = {
    "templates": f'<path d="M3 3h8v8H3zM7 13l4.5 8h-9zM13 13h8v8h-2.5v-5h-3v5H13z" {_METAL}/>'
    f'<circle cx="17" cy="7" r="4" {_METAL}/>',
    "select": '<path d="M6 3v16l4.2-4 3 6.5 2.6-1.2-3-6.3H18.5z" fill="{paper}"/>',
    "rectangle": f'<rect x="3" y="6" width="18" height="12" {_METAL}/>',
    "ellipse": f'<ellipse cx="12" cy="12" rx="9" ry="7" {_METAL}/>',
    "polygon": f'<path d="M3 10l9-7 9 6-4 12-6-5-5 3z" {_METAL}/>',
    "line": f'<path d="M2 16h8V4h12v4.5h-7.5v12H2z" {_METAL}/>',
    "cut": f'{_PLATE}<rect x="7" y="9" width="10" height="6" fill="{{paper}}" {_DASHES}/>',
    "probe": f'{_PLATE}<circle cx="12" cy="12" r="5.5" {_DASHES}/><circle cx="12" cy="12" r="2.5" fill={_PORT}/>',
    "line_port": f'<path d="M5 8h17v8H5z" {_METAL} stroke="none"/><path d="M3 7h4v10H3z" fill={_PORT}/>',
    "series_port": f'<path d="M2 8h20v8H2z" {_METAL} stroke="none"/><path d="M10 6h4v12h-4z" fill={_PORT}/>',
    "via": f'{_PLATE}<circle cx="12" cy="12" r="3" fill={_SHORT}/>',
    "wall": f'{_PLATE}<rect x="18" y="4" width="3.5" height="16" fill={_SHORT}/>',
    "ruler": '<path d="M2 8h20v8H2zM6 8v4M10 8v3M14 8v4M18 8v3"/>',
    "rotate": '<path d="M5.5 8A8 8 0 1 1 4.5 14M4.5 3v5.5H10"/>',
    "mirror": f'<path d="M9 6v12H2z" {_METAL}/><path d="M15 6v12h7z"/><path d="M12 2v20" {_DASHES}/>',
    "array": f'<path d="M3 4h7v6H3z" {_METAL}/><path d="M14 4h7v6h-7zM3 14h7v6H3zM14 14h7v6h-7z"/>',
    "delete": '<path d="M4 6h16M9 6V3.5h6V6M6 6l1 15h10l1-15M10 10v7M14 10v7"/>',
    "fit": '<path d="M3 8V4h5M16 4h5v4M21 16v4h-5M8 20H3v-4M8 9h8v6H8z"/>',
    "snap": '<path d="M5 4v9a7 7 0 0 0 14 0V4h-4.5v9a2.5 2.5 0 0 1-5 0V4zM5 8h4.5M14.5 8H19"/>',
    "show": '<path d="M2 12q10-13 20 0-10 13-20 0z"/><circle cx="12" cy="12" r="3"/>',
    "play": '<path d="M7 4l13 8-13 8z"/>',
}


def icon(name: str, theme: Theme) -> QIcon:
    style = f'fill="none" stroke="{theme.ink}" stroke-width="1.3" stroke-linejoin="round" stroke-linecap="round"'
    body = _DRAWINGS[name].format(metal=theme.metal, paper=theme.paper)
    pixmap = QPixmap(_PIXELS, _PIXELS)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(f'<svg viewBox="0 0 24 24"><g {style}>{body}</g></svg>'.encode()).render(painter)
    return QIcon(pixmap)
