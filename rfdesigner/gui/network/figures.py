"""Networks as figures, for the window, commands and study dialogs alike."""

import html
from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QRectF

from rfdesigner.core.network import Network
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.charts import GRID_ROWS, PLOTS, USUAL_PLOTS, in_columns, lay_out
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.network_plot import MarkerPosition, NetworkPlot
from rfdesigner.gui.theme import LIGHT
from rfdesigner.studies.charts import NamedNetwork

_CAPTION_LINE = 17  # pixels


def network_figures(
    network: Network | None,
    others: Sequence[NamedNetwork] = (),
    name: str = "",
    marker: float | Sequence[MarkerPosition] | None = None,
    port: int = 0,
    *,
    row: int | None = None,
    caption: Sequence[str] = (),
    together: Sequence[str] = USUAL_PLOTS,
    like: Mapping[str, NetworkPlot] | None = None,
) -> list[Figure]:
    """Return the plots named in `together` as the figure "impedance", and then each of PLOTS on its own.

    Each plot takes the options and the zoom of its `like`, if it has one.
    """

    def draw(view: PlotView, plots: Sequence[str]) -> None:
        made = {kind: PLOTS[kind][1]() for kind in plots}
        columns = in_columns(list(made.values()))
        lay_out(view, columns)
        for kind, plot in made.items():
            model = (like or {}).get(kind)
            for option in plot.options if model else ():
                setattr(plot, option, getattr(model, option))
            plot.marks = (MarkerPosition(marker),) if isinstance(marker, float | int) else tuple(marker or ())
            plot.show_network(network, port, others, name, row)
            plot.fit()
            if model and not model.following:
                plot.setRange(QRectF(model.viewRect()), padding=0)
                plot.following = False
        if caption:
            text = "<br>".join(html.escape(" ".join(line.split())) for line in caption)
            label = view.addLabel(text, GRID_ROWS, 0, 1, len(columns), color=LIGHT.ink, size="9pt")
            label.setMinimumWidth(0)
            label.setMaximumHeight(label.itemRect().height())

    extra = _CAPTION_LINE * len(caption)
    ports = max([network.ports if network else 1, *(named.ports for named in others)])
    width = 1100 if len(together) < 5 else 1400
    figures = [Figure("impedance", "All the charts", partial(draw, plots=together), (width, 543 + extra))]
    for kind, (title, _) in PLOTS.items():
        if kind != "zin" or ports > 1:
            size = (560, 563 + extra) if kind == "smith" else (700, 413 + extra)
            figures.append(Figure(kind, title, partial(draw, plots=[kind]), size))
    return figures
