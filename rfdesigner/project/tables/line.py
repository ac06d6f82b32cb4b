"""The [line] table of a project."""

from dataclasses import dataclass

from rfdesigner.core.errors import inside
from rfdesigner.core.network import HIGHEST_FREQUENCY, LOWEST_FREQUENCY, Sweep, check_frequency
from rfdesigner.core.substrate import Substrate
from rfdesigner.project.schema import VARIABLES, Field, Flag, Section, Table
from rfdesigner.project.tables.patch import DEFAULT_SUBSTRATE, SUBSTRATE
from rfdesigner.project.values import TomlTable
from rfdesigner.solvers.line.microstrip import DEFAULT_MODEL, MODELS, LineProblem, model_named

EXAMPLE: TomlTable = {"z0": 50, "frequency": 5.8, "substrate": {**DEFAULT_SUBSTRATE, "h": 0.813}}


@dataclass(frozen=True)
class _OpenSweep:
    """A sweep whose ends may be left to follow the line's frequency."""

    start: float | None = None
    stop: float | None = None
    points: int = Sweep.points

    def around(self, frequency: float) -> Sweep:
        """Fill in an end that is left out, keeping it clear of one that is given."""
        start, stop = self.start, self.stop
        if start is None:
            start = max(min(frequency, frequency if stop is None else stop) / 10, LOWEST_FREQUENCY)
        if stop is None:
            stop = min(2 * max(frequency, start), HIGHEST_FREQUENCY)
        return Sweep(start, stop, self.points)


def _problem(
    frequency: float,
    substrate: Substrate,
    sweep: _OpenSweep,
    width: float | None = None,
    z0: float | None = None,
    model: str = DEFAULT_MODEL,
) -> LineProblem:
    with inside("sweep"):
        whole_sweep = sweep.around(frequency)
    model_named(model)
    return LineProblem(substrate, frequency, whole_sweep, width=width, z0=z0, model=model)


LINE_SWEEP = Table("Sweep", _OpenSweep, (
    Field.frequency("start", "Start", "The lowest frequency of the plots.", default="frequency / 10"),
    Field.frequency("stop", "Stop", "The highest frequency of the plots.", default="2 × frequency"),
    Field.count("points", "Points", "How many frequencies to plot and export."),
))  # fmt: skip
LINE = Section("line", "Line", _problem, (
    VARIABLES,
    Field("width", "Width", "The strip's width. Type here to find its impedance.", flag=Flag("W")),
    Field.number("z0", "Impedance", "Z0 at the frequency. Type here to find the width.", unit="Ω",
                 flag=Flag("Z", "the impedance wanted at the frequency, in ohm, instead of --width")),
    Field.frequency("frequency", "Frequency", "The frequency at which the line is worked out.",
                    check=check_frequency, flag=Flag("F", "the frequency")),
    Field.nested("substrate", SUBSTRATE),
    Field.nested("sweep", LINE_SWEEP),
    Field.choice("model", "Model",
                 "Hammerstad-Jensen, with Kirschning-Jansen dispersion, is the more exact. Getsinger's is older.",
                 {name: model.title for name, model in MODELS.items()}),
), flags={
    "substrate.eps_r": Flag("E", "the substrate's relative permittivity"),
    "substrate.h": Flag("H", "the substrate's thickness"),
    "substrate.tan_d": Flag("D", "the substrate's loss tangent (default: 0)"),
    "substrate.metal": Flag("M", "copper (35 um, smooth; the default) or perfect (lossless and thin)"),
    "substrate.metal.thickness": Flag("T", "the foil's thickness (default: 35 um)"),
    "substrate.metal.conductivity": Flag("S", "the foil's conductivity in S/m (default: 5.8e7)"),
    "substrate.metal.roughness": Flag("R", "the foil's RMS roughness (default: 0)"),
    "model": Flag("M", "hammerstad-jensen (the default) or getsinger"),
    "sweep.start": Flag("F", "the lowest frequency of CSV and plots (default: a tenth of the frequency)"),
    "sweep.stop": Flag("F", "their highest frequency (default: twice the frequency)"),
    "sweep.points": Flag("N", "their number of frequencies (default: 401)"),
})  # fmt: skip
