"""The [strips] table of a project."""

import dataclasses
from functools import partial

from rfdesigner.core.errors import inside
from rfdesigner.core.expressions import Variables
from rfdesigner.core.network import Sweep
from rfdesigner.core.units import Dimension
from rfdesigner.project.schema import VARIABLES, Field, Flag, ReadOrder, Section, Table, ValueShape, read_variables
from rfdesigner.project.values import TomlTable, as_table
from rfdesigner.solvers.strips import problem

EXAMPLE: TomlTable = {
    "frequency": 9.993,
    "sources": [-30, -22.5, -15, -7.5, 0],
    "band": [0, 60],
    "receiver": [60, 90],
    "synthesis": {"slots": 12, "x": [-3, 3]},
}

_ETA = "η₀"
_METHOD_HELP = (
    "<p>Greedy, then refined: the most suppression at one frequency.</p><p>Broadband grooves: the best worst case over "
    "a span.</p><p>The paper's method: Gladkih's, on its own coarse mesh, for comparison.</p>"
)


class _StripsSection(Section[problem.StripsProblem]):
    """The sweep is read last, as the ends that it leaves out follow from the rest of the problem."""

    def read_known(self, table: TomlTable, variables: Variables, /, **given: object) -> problem.StripsProblem:
        read = super().read_known(table, variables, **given)
        variables = read_variables(table)
        with inside("sweep"):
            if not (source := as_table(table.get("sweep", {}))):
                return read
            low, high = read.span or (0.9 * read.frequency, 1.1 * read.frequency)
            ends = {key: end for key, end in (("start", low), ("stop", high)) if key not in source}
            sweep = STRIPS_SWEEP.read(source, variables, **ends)
        return dataclasses.replace(read, sweep=sweep)


STRIP = Table("Strip", problem.Strip, (
    Field("from", "From", "Where the strip begins.", argument="start"),
    Field("to", "To", "Where the strip ends.", argument="end"),
    Field.number("r", "R", "The surface resistance, over that of free space.", unit=_ETA),
    Field.number("x", "X", "The surface reactance, over 377 Ω. Positive is inductive.", unit=_ETA),
    Field("depth", "Depth", "The depth of the strip's grooves, in place of X."),
))  # fmt: skip
SYNTHESIS = Table("Synthesis", problem.Synthesis, (
    Field.choice("method", "Method", _METHOD_HELP, problem.METHODS),
    Field.choice("impedance", "Impedance",
                 "What each strip may be. Alternating strips lie on a comb, inductive and capacitive by turns.",
                 {name: name.capitalize() for name in problem.IMPEDANCES}),
    Field.count("slots", "Slots", "How many strips to place."),
    Field.pair("x", "X range", "The lowest and the highest X allowed.", Dimension.NUMBER, unit=_ETA),
    Field.number("r", "Loss R", "The resistance that every strip has at least.", default="0", unit=_ETA),
    Field.number("r_max", "Highest R", "If given, each strip's R is chosen too, up to this.", unit=_ETA),
    Field("width", "Width", "The width of each strip."),
    Field("spacing", "Spacing", "The least width of bare metal between strips."),
    Field.count("restarts", "Restarts", "How many other starts to refine as well.", default="up to 8"),
    Field.pair("span", "Span", "The lowest and the highest frequency to suppress.", Dimension.FREQUENCY),
    Field("pitch", "Pitch", "If given, strips lie on a comb of this pitch, with bare metal between."),
    Field.count("cells", "Cells", "The paper's mesh: cells in a wavelength.", unit="/λ"),
))  # fmt: skip
TOLERANCE = Table("Tolerance", problem.StripTolerance, (
    Field.number("percent", "R and X", "The largest error in each strip's R and X.", unit="± %"),
    Field("depth", "Depth", "The largest error in the depth of a strip's grooves.", unit="± mm"),
))  # fmt: skip
GROOVES = Table("Grooves", problem.Grooves, (
    Field.number("fill", "Fill", "The share of each period that is groove."),
    Field("period", "Period", "The most distance from groove to groove in the profile.", default="automatic"),
))  # fmt: skip
STRIPS_SWEEP = Table("Sweep", partial(Sweep, points=41), (
    Field.frequency("start", "Start", "The lowest frequency of the plot.", default="automatic"),
    Field.frequency("stop", "Stop", "The highest frequency of the plot.", default="automatic"),
    Field.count("points", "Points", "How many frequencies to solve."),
))  # fmt: skip
STRIPS = _StripsSection("strips", "Geometry", problem.StripsProblem, (
    VARIABLES,
    Field.frequency("frequency", "Frequency", "The frequency at which the surface is to work."),
    Field.pair("band", "Band", "Where the strips may lie: the lowest and the highest y."),
    Field.pair("receiver", "Receiver", "The lowest and the highest y of the receiving aperture."),
    Field.switch("active", "Allow active", "Allow a negative R, which needs amplifiers."),
    Field("sources", "Sources", "Where the magnetic line currents lie on the plane. They are equal and in phase.",
          shape=ValueShape.LIST, missing="add the sources' positions, such as sources = [-15, 0]", in_form=False),
    Field.rows("strips", STRIP),
    Field.nested("synthesis", SYNTHESIS),
    Field.nested("tolerance", TOLERANCE),
    Field.nested("grooves", GROOVES),
    Field.nested("sweep", STRIPS_SWEEP, order=ReadOrder.NEVER),
), flags={"synthesis.method": Flag(help="of the synthesis, instead of the project's own")})  # fmt: skip
