"""The scattering figures, for the tab's export and the command."""

from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.files.scattering_figures import FIGURES
from rfdesigner.gui.network.figures import network_figures
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.scattering.panels import PANELS, WITH_BODY, WITHOUT_BODY
from rfdesigner.gui.scattering.results import Results
from rfdesigner.gui.scattering.scene import Camera, ScenePlot
from rfdesigner.solvers.scattering.result import Swept


def named_networks(swept: Swept) -> tuple[str, list[NamedNetwork]]:
    """The name of the fed wires' network, and what it is compared with."""
    return (WITH_BODY, [NamedNetwork(WITHOUT_BODY, swept.bare, "dashed")]) if swept.bare else ("Fed wire", [])


def figure_of(name: str, results: Results, camera: Camera | None = None) -> Figure:
    part = results.part_for(name)
    if name == "impedance":
        own_name, others = named_networks(part)
        return network_figures(part.network, others, own_name)[0]
    if name == "scene":

        def draw(view: PlotView) -> None:
            view.add(ScenePlot(camera)).show_scene(results.problem, part)

        return Figure(name, FIGURES[name], draw, (620, 560))
    panel, size = PANELS[name]
    return Figure(name, FIGURES[name], lambda view: panel(view)(part), size)
