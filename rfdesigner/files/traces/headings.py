"""What a column's heading says: "S21(DB)", "re:Trc1_S11", "Freq [MHz]", "dB(S(2,1))", "Return loss"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rfdesigner.files.traces.cells import SPACES, split_row
from rfdesigner.files.traces.options import FREQUENCY_UNITS

_UNITS = {unit.lower(): unit for unit in FREQUENCY_UNITS}
# The first role with one of its words in the heading wins. "phase" and "size" leave their unit open.
_WORDS = {
    "other": "ohm ohms ω z y impedance admittance siemens delay time index dbm temperature temp",
    "re": "re real realteil reel réel",
    "im": "im imag imaginary imaginärteil imaginaire",
    "vswr": "vswr swr",
    "rad": "rad radian radians",
    "deg": "deg degree degrees ° grad",
    "phase": "phase ph pha phs ang angle arg winkel",
    "loss": "loss rl il attenuation",
    "db": "db log logmag mlog logm dbmag magdb",
    "mag": "lin linear linmag mlin",
    "size": "mag mg magn magnitude abs amplitude amp ampl modulus betrag gain",
    "f": "f freq frequency frequencies frequenz fréquence frequence frecuencia stimulus " + " ".join(_UNITS),
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_FILLERS = {"part", "value", "data", "formatted", "of", "in", "u", "unwrapped", "s"}
_PARAMETER = re.compile(
    r"(?:(?<![a-z])|(?<=re)|(?<=im)|(?<=db)|(?<=mag)|(?<=ang)|(?<=real))([szy])[ _]?"
    r"(?:[(\[]? ?([1-9]\d?) ?[,_] ?([1-9]\d?) ?[)\]]?|([1-9])([1-9]))(?!\d)"
)
_REFERENCE = re.compile(r"z0(?:_[0-9]+)?(_im)?(?:[ _(\[]+ohms?[)\]]?)?")
_LONGEST_HEADING = 200


@dataclass(frozen=True)
class Heading:
    role: str = ""
    parameter: str = ""
    label: str = ""  # what is left of the heading: the name of a trace that is no S-parameter
    unit: str | None = None

    @property
    def is_known(self) -> bool:
        return bool(self.role or self.parameter)


def describe(heading: str) -> Heading:
    heading = heading[:_LONGEST_HEADING]
    heading = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", heading)  # ReturnLoss
    text = heading.lower()
    if match := _REFERENCE.fullmatch(text.strip()):
        return Heading("z0_im" if match[1] else "z0")
    parameter = ""
    if match := _PARAMETER.search(text):
        if match[1] != "s":
            return Heading("other")
        parameter = f"S{match[2] or match[4]}_{match[3] or match[5]}"
        text = f"{text[: match.start()]} {text[match.end() :]}"
    words = re.findall(r"[^\W\d_]+|°", re.sub(r"^(f|freq|frequency)(?=[kmgt]?hz)", r"\1 ", text))
    said = {_ROLES[word] for word in words if word in _ROLES} | ({"size"} if text.count("|") == 2 else set())
    role = next((role for role in _WORDS if role in said), "")
    if role == "phase" and text.startswith("ang:"):  # Rohde & Schwarz, always in degrees
        role = "deg"
    if not parameter and ({"return", "rl"} & set(words) or {"insertion", "il"} & set(words)):
        parameter = "S1_1" if {"return", "rl"} & set(words) else "S2_1"
    if role == "loss" and not parameter and "db" not in said:  # perhaps a loss tangent
        role = ""
    rest = [word for word in re.findall(r"[^\W_]+", heading) if word.lower() not in _ROLES.keys() | _FILLERS]
    unit = next((_UNITS[word] for word in words if word in _UNITS), None)
    return Heading(role, parameter, " ".join(rest)[:40].strip(), unit)


def only_parameter(title: Sequence[str]) -> str:
    """The S-parameter that the rows above a table name, if they name just one."""
    found = {match.groups() for line in title for match in _PARAMETER.finditer(line[:_LONGEST_HEADING].lower())}
    names = {f"S{a or c}_{b or d}" for letter, a, b, c, d in found if letter == "s"}
    return names.pop() if len(names) == 1 else ""


def split_headings(line: str, separator: str, width: int, places: Sequence[int], partly: bool) -> list[str] | None:
    """A cell for each column, or None. With `partly`, a row over another heading row may end early."""
    if separator != SPACES:
        row = split_row(line, separator)
        if separator == "," and len(row) > width:
            row = split_row(re.sub(r"(?<=[(\[])(\d+), ?(?=\d+[)\]])", r"\1_", line), separator)  # S(2,1)
        filled = max((place + 1 for place, cell in enumerate(row) if cell.strip()), default=0)
        # A wider row would fit numbers that lost a column, unless it ends in a column of remarks.
        if places[-1] < filled <= width or (filled > width and not any(describe(c).is_known for c in row[width:])):
            return row
        if partly and 1 < filled <= width:
            return (row + [""] * width)[:width]
        if len(row) > 1:
            return None
    for row in _spaced(line.strip()):
        if len(row) == width and not _is_about_frequency(row):
            return row
    return None


def _is_about_frequency(words: Sequence[str]) -> bool:
    """A line such as "Frequency in MHz" may happen to have a word for each column."""
    roles = [heading.role for heading in map(describe, words) if heading.is_known]
    return len(roles) > 1 and set(roles) == {"f"}


def _spaced(line: str) -> list[list[str]]:
    """The ways to cut headings that may themselves hold spaces."""
    words = re.sub(r"\s(?=[(\[/])", "\0", " ".join(line.split())).split(" ")
    joined: list[str] = []
    for word in words[:500]:
        word = word.replace("\0", " ")
        if joined and _continues(describe(joined[-1]), describe(word)):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return [
        re.findall(r'"([^"]*)"', line),
        re.split(r"\s{2,}|\t", line),
        [word.replace("\0", " ") for word in words],
        joined,
        re.split(r"[,;]", line),
    ]


def _continues(before: Heading, word: Heading) -> bool:
    if before.role == "f":
        return word.role == "f" and before.unit is None
    if word.parameter:
        return not before.parameter and not word.role
    units = {"phase": ("deg", "rad"), "size": ("db", "mag"), "loss": ("db",)}
    return not before.role or not word.role or word.role in units.get(before.role, ())
