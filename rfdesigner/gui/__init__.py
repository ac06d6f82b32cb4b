"""The window, and the plots that the window, commands and scripts share. Only this package imports Qt."""

# pyqtgraph uses whichever Qt binding is already loaded.
import PySide6.QtCore  # noqa: F401
