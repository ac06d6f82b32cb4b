"""What users may tell the reader where a file does not say, and how the reader asks. Light enough for --help."""

from dataclasses import dataclass

from rfdesigner.core.errors import InputError

FREQUENCY_UNITS = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}
UNIT_SCALES = {unit.lower(): scale for unit, scale in FREQUENCY_UNITS.items()}
ROLES = {
    "f": "Frequency",
    "re": "Real part",
    "im": "Imaginary part",
    "db": "Magnitude, dB",
    "loss": "Loss, dB",
    "mag": "Magnitude, linear",
    "vswr": "VSWR",
    "deg": "Phase, degrees",
    "rad": "Phase, radians",
    "power": "Power ratio",
    "r": "Resistance, ohm",
    "x": "Reactance, ohm",
    "z": "Impedance magnitude, ohm",
    "g": "Conductance, S",
    "b": "Susceptance, S",
    "y": "Admittance magnitude, S",
    "z0": "Reference, ohm",
    "z0_im": "Reference reactance, ohm",
    "skip": "Not used",
}
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class TraceOptions:
    """What a table of plain columns means, where its file does not say.

    Attributes:
        columns: Each column's role: f, re, im, db, loss, mag, vswr, deg, rad, power or skip; r, x or z for an
            impedance; g, b or y for an admittance; z0 or z0_im for the reference. A parameter's name may stand in
            front, as in ("f", "S21:db", "S21:deg").
        frequency_unit: Hz, kHz, MHz, GHz or THz.
        decimal: The decimal mark, "point" or "comma".
    """

    columns: tuple[str, ...] | None = None
    frequency_unit: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Preview:
    """A table's first rows, and each column's role as far as the file tells ("" where it does not)."""

    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    columns: tuple[str, ...]
    frequency_unit: str | None = None
    decimal: str | None = None


class AmbiguousTable(InputError):
    """The table can be read in more than one way. `question` is the cause without the command line's flags."""

    def __init__(self, question: str, flags: str, preview: Preview) -> None:
        super().__init__(f"{question}; give {flags}")
        self.question = question
        self.flags = flags
        self.preview = preview
