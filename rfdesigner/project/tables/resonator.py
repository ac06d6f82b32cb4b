"""The [resonator] table of a project. The paths of errors start inside it, as in ("readings", 1, "depth")."""

import dataclasses
from functools import partial

from rfdesigner.core.checks import check_choice, check_range
from rfdesigner.core.errors import inside
from rfdesigner.core.expressions import Variables
from rfdesigner.project.schema import VARIABLES, Field, Flag, ReadOrder, Section, Table, read_variables
from rfdesigner.project.tables.patch import METAL_FIELD
from rfdesigner.project.values import TomlTable, as_table
from rfdesigner.solvers.resonator.bandwidth import DEPTH_UNITS, BandwidthReading, Instrument
from rfdesigner.solvers.resonator.direct import CapacitanceAndPhase, TwoLines, TwoResonators
from rfdesigner.solvers.resonator.fitting.results import THRU_RANGE, Kind
from rfdesigner.solvers.resonator.geometry import Resonator, Tolerances

# A ring on a 1.6 mm board of FR-4, whose core is 1.51 mm thick.
EXAMPLE: TomlTable = {
    "shape": "ring",
    "ports": 2,
    "diameter": 31.4,
    "length": 50,
    "width": 3,
    "h": 1.51,
    "readings": [
        {"mode": 1, "f0": 1.6442, "bandwidth": "31.5 MHz", "depth": -26},
        {"mode": 2, "f0": 3.2628, "bandwidth": "64.5 MHz", "depth": -20},
        {"mode": 3, "f0": 4.8485, "bandwidth": "100 MHz", "depth": -16.5},
    ],
    "two_lines": {"difference": 100, "width": 3, "h": 1.51},
    "two_resonators": {"length1": 40, "mode1": 1, "f1": 1.978, "length2": 81.2, "mode2": 2, "f2": 1.977},
    "capacitance": {"length1": 50, "c1_pf": 6.5, "length2": 150, "c2_pf": 18.8, "frequency": 0.1, "phase": 22},
}

TOLERANCES = Table("Tolerances", Tolerances, (
    Field("size", "Length or diameter", "One standard deviation of the length or diameter."),
    Field("width", "Width", "One standard deviation of the strip's width."),
    Field("h", "Thickness", "One standard deviation of the laminate's thickness."),
))  # fmt: skip
READING = Table("Reading", BandwidthReading, (
    Field.count("mode", "Mode", "The resonance's number, counted from 1.", default="auto"),
    Field.frequency("f0", "f0", "The frequency of the dip, peak or notch."),
    Field.number("depth", "Depth", "The level at resonance, relative to a lossless line."),
    Field.choice("unit", "Unit", "How the depth is given.", DEPTH_UNITS, in_form=False),
    Field.frequency("bandwidth", "Bandwidth", "The full width at the level shown, such as 30 MHz.", default="edges"),
    Field.frequency("f_low", "Lower edge", "Where the curve crosses that level below f0.", default="none"),
    Field.frequency("f_high", "Upper edge", "Where the curve crosses that level above f0.", default="none"),
    Field.switch("over", "Over-coupled", "S11 loops round the Smith chart's centre."),
))  # fmt: skip

_PORTS = Field.count("ports", "Ports", "1 for a dip in S11, 2 for a peak in S21.", in_form=False)
_NOTCH = Field.switch("notch", "Notch", "It lies beside a through line, and shows as a dip in S21.", in_form=False)
_TOLERANCES = Field.nested("tolerances", TOLERANCES, default="")
_WIDTH = Field("width", "Width", "The strip's width.")
_H = Field("h", "Thickness", "The laminate's thickness, from the ground to the strip.")
_EXTENSION = Field(
    "extension", "End correction", "The length that ends and junction add in all, if known.", default="model"
)


def _shape_table(title: str, size: Field, *more: Field) -> Table[Resonator]:
    return Table(title, Resonator, (
        VARIABLES,
        _PORTS,
        METAL_FIELD,
        _TOLERANCES,
        dataclasses.replace(size, argument="size"),
        _WIDTH,
        _H,
        Field.number("eps_r", "Nominal εr", "A rough permittivity. It only helps to number the modes.", default="none"),
        Field.number("z0", "Reference", "The impedance of the ports and feed lines. Leave it empty for a file's own.",
                     unit="Ω"),
        Field.switch("shielded", "Shielded", "It is in a closed box, and radiates nothing."),
        *more,
    ))  # fmt: skip


_DIAMETER = Field("diameter", "Mean diameter", "The ring's diameter along the middle of the strip.")
_STUB_LENGTH = Field("length", "Length", "From the through line's centre to the open end.")
GEOMETRY = {
    "ring": _shape_table("Ring", _DIAMETER),
    "straight": _shape_table("Straight", Field("length", "Length", "The strip's length, from end to end."), _EXTENSION),
    "stub": _shape_table("Open stub", _STUB_LENGTH, _EXTENSION),
}
"""The keys at the top of the table that each shape reads. Another shape's keys may stay there."""

_SHAPES = {shape: table.title for shape, table in GEOMETRY.items()}
_SHAPE = Field.choice("shape", "Shape", "The resonator's shape.", _SHAPES, default="ring")


def _read_shape(table: TomlTable) -> str:
    shape = table.get(_SHAPE.key, _SHAPE.default)
    check_choice(_SHAPE.key, shape, GEOMETRY)
    return str(shape)


@dataclasses.dataclass(frozen=True)
class TraceCalibration:
    """`thru` is the linear magnitude with a thru in the resonator's place, or None for a calibrated trace."""

    thru: float | None = None

    def __post_init__(self) -> None:
        if self.thru is not None:
            check_range("thru", self.thru, *THRU_RANGE)


class _ResonatorSection(Section[Resonator]):
    """The shape decides which of the keys are read."""

    def read_known(self, table: TomlTable, variables: Variables, /, **given: object) -> Resonator:
        shape = _read_shape(table)
        return GEOMETRY[shape].read_known(table, variables, shape=shape, **given)


class _TwoLinesSection(Section[TwoLines]):
    """The lines have a cross-section of their own, or else the one at the top of the table, if it is there."""

    def read_top(self, top: object) -> TwoLines:
        lines = super().read_top(top)
        table = as_table(top)
        own, variables = as_table(table.get(self.name, {})), read_variables(table)
        is_own = _WIDTH.key in own or _H.key in own
        if not is_own and (_WIDTH.key not in table or _H.key not in table):
            return lines
        lines = Table("", partial(dataclasses.replace, lines), (_TOLERANCES,)).read(table, variables, RESONATOR.keys)
        cross_section = (dataclasses.replace(METAL_FIELD, order=ReadOrder.FIRST), _WIDTH, _H)
        with_section = Table("", partial(dataclasses.replace, lines), cross_section)
        if is_own:
            with inside(self.name):
                return with_section.read_known(own, variables)
        return with_section.read_known({**table, **own}, variables)


RESONATOR = _ResonatorSection("resonator", "Resonator", Resonator, (
    _SHAPE,
    *{field.key: field for table in GEOMETRY.values() for field in table.all_fields}.values(),
    Field.rows("readings", READING, default="", order=ReadOrder.NEVER),
    *map(Field.kept, ("notch", "instrument", "trace", "two_lines", "two_resonators", "capacitance")),
), flags={
    "diameter": Flag("D", "a ring's mean diameter", "--ring-diameter"),
    "width": Flag("W"),
    "h": Flag("H", "the laminate's thickness"),
    "eps_r": Flag("E", "a nominal value, which only helps to number the modes"),
    "metal.thickness": Flag("T", "of the foil (default: 35 um)"),
    "metal.conductivity": Flag("S", "of the foil, in S/m (default: 5.8e7)"),
    "metal.roughness": Flag("R", "of the foil, RMS (default: 0)"),
    "shielded": Flag(help="the resonator is in a closed box and radiates nothing"),
})  # fmt: skip
INSTRUMENT = Section("resonator.instrument", "Instrument errors", Instrument, (
    Field.frequency("frequency", "Frequency", "The largest error of a frequency reading."),
    Field.number("level_db", "Level", "The largest error of a level reading.", unit="dB"),
    Field.number("directivity_db", "Directivity", "Of the reflectometer, for a one-port.", unit="dB"),
    Field.number("mismatch", "Port mismatch", "The test port's reflection, from 0 to 1."),
))  # fmt: skip
TRACE = Section("resonator.trace", "Trace", TraceCalibration, (
    Field.number("thru", "Thru level",
                 "The linear magnitude with a thru in the resonator's place, if the trace is not calibrated.",
                 default="calibrated", flag=Flag("T", "the linear magnitude with a thru in the resonator's place")),
))  # fmt: skip
TWO_LINES = _TwoLinesSection("resonator.two_lines", "Two line lengths", TwoLines, (
    Field("difference", "Length difference", "By how much one line is longer than the other.",
          flag=Flag("L", "the files are two plain lines, which differ by this length", "--line-difference")),
    Field("difference_sd", "Its tolerance", "One standard deviation of that difference."),
    *map(Field.kept, ("width", "h", "metal")),
))  # fmt: skip
_LENGTH_SD = Field("length_sd", "Length tolerance", "One standard deviation of each length.")
TWO_RESONATORS = Section("resonator.two_resonators", "Two resonator lengths", TwoResonators, (
    Field.choice("shape", "Shape", "The shape that both resonators have.", _SHAPES),
    Field("length1", "First length", "The first resonator's length, or a ring's mean circumference."),
    Field.count("mode1", "First mode", "The number of its resonance, counted from 1."),
    Field.frequency("f1", "First f0", "The frequency of that resonance."),
    Field("length2", "Second length", "The second resonator's length. Its ends and gaps must be the same."),
    Field.count("mode2", "Second mode", "The number of its resonance near the first one's."),
    Field.frequency("f2", "Second f0", "The frequency of that resonance."),
    _LENGTH_SD,
    Field.frequency("frequency_sd", "f0 tolerance", "One standard deviation of each f0."),
))  # fmt: skip
CAPACITANCE = Section("resonator.capacitance", "Z0 from capacitance and phase", CapacitanceAndPhase, (
    Field("length1", "First length", "The first line's length."),
    Field.number("c1_pf", "First capacitance", "The first line's capacitance to ground.", unit="pF"),
    Field("length2", "Second length", "The second line's length. Its connectors must be the same."),
    Field.number("c2_pf", "Second capacitance", "The second line's capacitance to ground.", unit="pF"),
    Field.frequency("frequency", "Frequency", "Where the phase is read. Keep it too low for dispersion."),
    Field.angle("phase", "Phase difference", "By how much the longer line's S21 lags, whole turns included."),
    _LENGTH_SD,
    Field.number("c_sd_pf", "Meter tolerance", "One standard deviation of each reading.", unit="pF"),
    Field.angle("phase_sd", "Phase tolerance", "One standard deviation of the phase."),
))  # fmt: skip


def read_kind(table: TomlTable) -> Kind:
    """Return "reflection", "transmission" or "notch", which can be told even while a dimension is wrong."""
    any_size = partial(Resonator, _read_shape(table), 1.0, 0.1, 0.1)
    kind = Table("", any_size, (VARIABLES, _PORTS)).read_known(table, {}).kind
    with inside(_NOTCH.key):
        is_notch = _NOTCH.read(table.get(_NOTCH.key, False), {})
    return "notch" if is_notch and kind == "transmission" else kind
