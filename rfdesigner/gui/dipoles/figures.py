"""The plots of a layout at one frequency, for the tab's pages and for export alike."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.units import MM, format_frequency
from rfdesigner.gui.dipoles.top_view import TopView
from rfdesigner.gui.plots.base import PlotView
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.gui.plots.xy import Series, XYPlot
from rfdesigner.project.edits.dipoles import Outline
from rfdesigner.solvers.dipoles.array import PLANES, SCAN_ANGLES
from rfdesigner.solvers.dipoles.report import STUDY_FIGURES

if TYPE_CHECKING:
    from rfdesigner.solvers.dipoles.study import DipoleStudy

_MOST_CURVES = 6  # as many as there are colours
_HEADING_HEIGHT = 46
_CURRENT, _COUPLING, _REFLECTION = "|I| (mA)", "|Z12| (Ω)", "|Γ| active"


@dataclass(frozen=True)
class Viewpoint:
    """The selected dipoles, and the drive: one port alone, or all with the beam `theta` degrees off in a `plane`."""

    selected: tuple[int, ...] = ()
    plane: str | None = None
    theta: float = 0.0

    def port(self, study: "DipoleStudy", otherwise: int) -> int:
        fed = study.problem.fed
        return next((fed.index(row) for row in self.selected if row in fed), otherwise)

    def currents(self, study: "DipoleStudy") -> list[tuple[Floats, Complexes]]:
        if self.plane:
            return study.array.currents(study.array.steering(math.radians(self.theta), PLANES[self.plane]))
        return study.array.currents(np.arange(len(study.problem.fed)) == self.port(study, 0))

    def drive(self, study: "DipoleStudy") -> str:
        where = f"each port, {self.theta:g}° in the {self.plane} plane"
        if not self.plane:
            where = f"dipole {study.problem.fed[self.port(study, 0)] + 1}"
        return f"1 V behind {study.problem.z0:g} Ω at {where}, {format_frequency(study.frequency)}"


class _StackedPlot(XYPlot):
    """One key, under the top plot's heading, serves the whole stack and hides no curve."""

    def __init__(self, across: str, quantity: str, is_last: bool) -> None:
        super().__init__(across, quantity, log_y=quantity == _COUPLING, from_zero=quantity in (_CURRENT, _REFLECTION))
        self.heading, self._is_last = "", is_last

    def redraw(self) -> None:
        super().redraw()
        self._legend.hide()
        self.showLabel("bottom", self._is_last)
        keys = [
            f'<span style="color: {self.theme.colour(place if series.colour is None else series.colour)}">'
            f"{'┅' if series.style == 'dashed' else '━'}</span> {series.name}"
            for place, series in enumerate(self.series)
        ]
        self.set_title(self.heading and f"{self.heading}<br>{' &nbsp; '.join(keys)}")
        if self.heading:
            self.titleLabel.setMaximumHeight(_HEADING_HEIGHT)
            self.layout.setRowFixedHeight(0, _HEADING_HEIGHT)


class StudyPlots:
    """Plots that share their horizontal axis, one above another in `view`."""

    across: str
    quantities: tuple[str, ...]

    def __init__(self, view: PlotView) -> None:
        self.plots = [
            view.add(_StackedPlot(self.across, quantity, quantity == self.quantities[-1]), row)
            for row, quantity in enumerate(self.quantities)
        ]
        for plot in self.plots[1:]:
            plot.setXLink(self.plots[0])

    def show(self, study: "DipoleStudy | None", viewpoint: Viewpoint) -> None:
        self.plots[0].heading, series = self.contents(study, viewpoint) if study else ("", [[]] * len(self.plots))
        for plot, own in zip(self.plots, series, strict=True):
            plot.show_series(own)

    def contents(self, study: "DipoleStudy", viewpoint: Viewpoint) -> tuple[str, list[list[Series]]]:
        raise NotImplementedError


class CurrentPlots(StudyPlots):
    across, quantities = "x from the dipole's centre (mm)", (_CURRENT, "Phase (deg)")

    def contents(self, study: "DipoleStudy", viewpoint: Viewpoint) -> tuple[str, list[list[Series]]]:
        """The selected dipoles, and then those with the most current."""
        currents, sizes, phases = viewpoint.currents(study), [], []
        order = sorted(
            range(len(currents)), key=lambda row: (row not in viewpoint.selected, -abs(currents[row][1]).max())
        )
        for row in sorted(order[:_MOST_CURVES]):
            (x, current), name = currents[row], f"Dipole {row + 1}"
            phase = np.unwrap(np.angle(current[1:-1]))
            phase += np.angle(current[len(x) // 2]) - phase[len(phase) // 2]
            sizes.append(Series(name, x / MM, abs(current) * 1e3))
            phases.append(Series(name, x / MM, np.degrees(np.pad(phase, 1, "edge"))))
        return viewpoint.drive(study), [sizes, phases]


class SpacingPlots(StudyPlots):
    across, quantities = "Spacing of the centres (mm)", (_COUPLING, "R12 (Ω)", "X12 (Ω)")

    def contents(self, study: "DipoleStudy", viewpoint: Viewpoint) -> tuple[str, list[list[Series]]]:
        first, second = (row + 1 for row in study.pair)
        pair = f"Dipoles {first} and {second}" if first != second else f"Two of dipole {first}"
        return f"{pair} alone on the slab, {format_frequency(study.frequency)}", [
            [Series(curve.direction.capitalize(), curve.spacings / MM, part(curve.z12)) for curve in study.spacing]
            for part in (np.abs, np.real, np.imag)
        ]


class ScanPlots(StudyPlots):
    across, quantities = "Scan angle from broadside (deg)", (_REFLECTION, "R active (Ω)", "X active (Ω)")

    def contents(self, study: "DipoleStudy", viewpoint: Viewpoint) -> tuple[str, list[list[Series]]]:
        array, degrees, series = study.array, np.degrees(SCAN_ANGLES), list[list[Series]]([[], [], []])
        port = viewpoint.port(study, array.central_port)
        for colour, (plane, phi) in enumerate(PLANES.items()):
            z = array.active_impedance(SCAN_ANGLES, phi)[:, port]
            reflection = abs((z - study.problem.z0) / (z + study.problem.z0))
            for own, values in zip(series, (reflection, z.real, z.imag), strict=True):
                own.append(Series(f"{plane.capitalize()} plane", degrees, values, colour=colour))
            if blind := [side * math.degrees(b.theta) for b in study.blind if b.plane == plane for side in (-1, 1)]:
                upright = np.tile([0, 1, np.nan], len(blind))
                series[0].append(Series(f"Blind in {plane}", np.repeat(blind, 3), upright, "dashed", colour=colour))
        dipole = study.problem.fed[port] + 1
        return f"Dipole {dipole} with every port driven, {format_frequency(study.frequency)}", series


PAGES: dict[str, type[StudyPlots]] = {"currents": CurrentPlots, "spacing": SpacingPlots, "scan": ScanPlots}


def figures_of(study: "DipoleStudy", viewpoint: Viewpoint) -> list[Figure]:
    def draw(name: str, view: PlotView) -> None:
        if name in PAGES:
            PAGES[name](view).show(study, viewpoint)
            return
        plot = view.add(TopView())
        sizes = [(*dipole.center, dipole.length, dipole.width) for dipole in study.problem.dipoles]
        plot.show_dipoles({
            row: Outline(x / MM, y / MM, length / MM, width / MM, study.problem.dipoles[row].kind)
            for row, (x, y, length, width) in enumerate(sizes)
        })  # fmt: skip
        plot.show_currents([abs(current) for _, current in viewpoint.currents(study)])
        plot.set_title(f"|I| for {viewpoint.drive(study)}")

    return [Figure(name, title, partial(draw, name), (760, 620)) for name, title in STUDY_FIGURES.items()]
