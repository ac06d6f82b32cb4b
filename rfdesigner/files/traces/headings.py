"""What a column's heading says that it holds, and what the lines above a table add to that."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rfdesigner.files.traces.options import FREQUENCY_UNITS

_UNITS = {unit.lower(): unit for unit in FREQUENCY_UNITS}
# The first role with one of its words in the heading wins. "phase" and "size" leave their unit open.
_WORDS = {
    "other": "delay gd gdel time index pnt dbm dbi dbv dbuv temperature temp efficiency directivity "
    "std stdev uncertainty rp xp parallel inductance capacitance mismatch absorptance absorption absorbed",
    "vswr": "vswr vswrt swr",
    "re": "re real realteil reel réel",
    "im": "im imag imaginary imaginärteil imaginaire",
    "rad": "rad radian radians",
    "deg": "deg degree degrees ° grad",
    "phase": "phase ph pha phs ang angle arg winkel",
    "loss": "loss rl il attenuation",
    "db": "db log logmag mlog logm dbmag magdb",
    "power": "power squared square sq sqr magsq reflectance transmittance",
    "mag": "lin linear linmag mlin",
    "size": "mag mg magn magnitude abs amplitude amp ampl modulus betrag gain",
    "f": "f freq frequency frequencies frequenz fréquence frequence frecuencia stimulus " + " ".join(_UNITS),
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_FILLERS = {"part", "value", "data", "formatted", "of", "in", "u", "unwrapped", "s"}
_QUANTITIES = {
    "z": {"z", "zin", "zl", "zload", "za", "zant", "zout", "zs", "zt", "impedance", "impedanz", "impédance", "jx"}
    | {"ohm", "ohms", "ω", "kohm", "kohms", "kω", "resistance", "reactance"},
    "y": {"y", "yin", "yl", "yt", "admittance", "siemens", "mho", "mhos", "jb", "conductance", "susceptance"},
}
IMMITTANCE_ROLES = {"z": {"re": "r", "im": "x", "size": "z"}, "y": {"re": "g", "im": "b", "size": "y"}}
"""The roles of the parts of an impedance and of an admittance."""
IMMITTANCE_PARTS = {role: quantity for quantity, parts in IMMITTANCE_ROLES.items() for role in parts.values()}
_SYMBOLS = {
    **dict.fromkeys(("r", "rs", "rin", "zr", "resistance"), ("z", "re")),
    **dict.fromkeys(("x", "xs", "xin", "zi", "jx", "reactance"), ("z", "im")),
    **dict.fromkeys(("g", "gin", "conductance"), ("y", "re")),
    **dict.fromkeys(("b", "bin", "jb", "susceptance"), ("y", "im")),
}
_BESIDE_SYMBOL = {"series", "input", "load", "antenna", "j", "ms", *_FILLERS, *_SYMBOLS}
_PARAMETER = re.compile(
    r"(?:(?<![a-z])|(?<=re)|(?<=im)|(?<=db)|(?<=mag)|(?<=ang)|(?<=real))([szy])[ _]?\{?"
    r"(?:[(\[]? ?([1-9]\d?)(?:\(1\)|:1)? ?(?:[,_]|\]\[) ?([1-9]\d?)(?:\(1\)|:1)? ?[)\]]?|\(?([1-9])([1-9]))(?!\d)"
)
_NAMED_PORTS = re.compile(r"\b([szy])t?\(\s*(?:port|p)?_?(\d+)(?:_t1)?\s*,\s*(?:port|p)?_?(\d+)(?:_t1)?\s*\)")
_PART = "re|im|real|imag|mag|abs|phase|arg|ang"
_GLUED = re.compile(rf"(?<![a-z])(?:({_PART})([zy](?:in)?)|([zy](?:in)?)({_PART}))(?![a-z])")
_REFERENCE = re.compile(r"(?<![a-z])(?:z[0o](?![a-z])|z_?ref|ref(?:erence)?[\W_]*imp|port[\W_]*imp)")
_OHMS = re.compile(r'[a-z]*(?: ?[(\[](?:ohms?|ω)[)\]])?[\s:=,;"]+(\d+(?:[.,]\d+)?) ?(?:ohms?\b|ω|[\s,;"]*$)')
# A simulator's values of its variables: HFSS's "[] - w='2mm'", CST's "(w=2)", or a bare w=2.
_VARIATION = re.compile(
    r"(?<=\]) - .*| - [\w$]+ ?=.*|[(\[{][^()\[\]{}]*=[^()\[\]{}]*[)\]}]|(?<![\w$])[\w$]+ ?= ?['\d.+-][^\s,;]*"
)
_OTHER_UNIT = re.compile(r"(?:[(\[]| /) ?(?:[munpfµ]?s|sec|[mµu]?[VW]|[munpµ]?[HF]|[mcµu]m|mil|°C)(?:[)\]]|$)")
_SQUARED = re.compile(r"(?:\^|\*\*) ?\{?2|²|\|2\b|\bpow\(.*, ?2\)|\bw/w\b")
_SQUARED_SIZE = re.compile(r"(?<![a-z])(?:mag|abs)2")  # in capitals, the 2 counts an analyser's traces
_COMPLEMENT = re.compile(r"(?:^|\() ?1 ?[-/] ?(?:[|(]|abs|mag|pow|s ?[(\[]?\d)")  # 1 - |S11|^2 and its like
_LONGEST_HEADING = 200


@dataclass(frozen=True)
class Heading:
    role: str = ""
    parameter: str = ""
    label: str = ""  # what is left of the heading: the name of a trace that is no S-parameter
    unit: str | None = None
    quantity: str = "s"  # or "z" or "y"
    scale: float = 1.0  # what turns its numbers into the role's own unit
    variation: str = ""

    @property
    def is_known(self) -> bool:
        return bool(self.role or self.parameter)


def describe(heading: str) -> Heading:
    heading = heading[:_LONGEST_HEADING]
    variation = " ".join(_VARIATION.findall(heading))
    heading = re.sub(r"\d[\d.]* ?(?:ohms?|Ω)", " ", _VARIATION.sub(" ", heading), flags=re.IGNORECASE)  # "on 50 ohm"
    heading = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2})", " ", heading).strip()  # ReturnLoss
    heading = re.sub(r"(?i)(return|insertion)(?=loss|phase)", r"\1 ", heading)
    text = _NAMED_PORTS.sub(r"\1(\2,\3)", heading.lower())
    text = re.sub(r"^([ri]) (?=[szy]\[)", lambda part: {"r": "re ", "i": "im "}[part[1]], text)  # Qucs
    if _COMPLEMENT.search(text):
        return Heading("other")
    parameter, letter = "", "s"
    if match := _PARAMETER.search(text):
        parameter, letter = f"S{match[2] or match[4]}_{match[3] or match[5]}", match[1]
        text = f"{text[: match.start()]} {text[match.end() :]}"
    text = _GLUED.sub(lambda glued: " ".join(filter(None, glued.groups())), text)
    words = re.findall(r"[^\W\d_²]+|°", re.sub(r"^(f|freq|frequency)(?=[kmgt]?hz)", r"\1 ", text))
    said = {_ROLES[word] for word in words if word in _ROLES}
    is_squared = _SQUARED.search(text) or (parameter and _SQUARED_SIZE.search(heading))
    said |= {role for role, found in (("size", text.count("|") == 2), ("power", is_squared)) if found}
    role = next((role for role in _WORDS if role in said), "")
    if role == "phase" and text.startswith("ang:"):  # Rohde & Schwarz, always in degrees
        role = "deg"
    if _REFERENCE.search(text) and not parameter:
        return Heading({"im": "z0_im", "re": "z0", "size": "z0", "": "z0"}.get(role, "other"))
    if role != "f" and (immittance := _immittance(heading, words, role, letter, parameter)):
        return replace(immittance, variation=variation)
    if role != "f" and _OTHER_UNIT.search(heading) and (parameter or role in ("", "power")):
        return Heading("other")
    if not parameter and {"return", "rl", "insertion", "il"} & set(words):
        parameter = "S1_1" if {"return", "rl"} & set(words) else "S2_1"
    if role == "vswr" and not parameter and (port := re.search(r"vswrt?\((?:port)?([1-9]\d?)(?:_t1)?\)", text)):
        parameter = f"S{port[1]}_{port[1]}"
    if role == "loss" and not parameter and "db" not in said:  # perhaps a loss tangent
        role = ""
    rest = [word for word in re.findall(r"[^\W_²]+", heading) if word.lower() not in _ROLES.keys() | _FILLERS]
    unit = next((_UNITS[word] for word in words if word in _UNITS), None)
    scale = _scale(text, words, role, said)
    return Heading(role, parameter, " ".join(rest)[:40].strip(), unit, scale=scale, variation=variation)


def _scale(text: str, words: Sequence[str], role: str, said: set[str]) -> float:
    if role == "db":  # HFSS's dB10 of an amplitude is half its dB
        return 2.0 if re.search(r"db10\(|(?<![\d.])10 ?\*? ?log", text) and "power" not in said else 1.0
    if role in ("power", "mag", "size") and ("%" in text or "percent" in words):
        return 0.01
    return 1e-3 if role in ("re", "im", "mag", "size") and "mu" in words else 1.0


def _immittance(heading: str, words: Sequence[str], role: str, letter: str, parameter: str) -> Heading | None:
    """Return the heading of a part of an impedance or an admittance, or None if it is neither."""
    quantity = next((name for name, own in _QUANTITIES.items() if name == letter or own & set(words)), "")
    quantity = quantity or ("y" if "mS" in heading else "")
    symbols = [_SYMBOLS[word] for word in words if word in _SYMBOLS]
    # A letter alone is a symbol only where nothing else is said, unlike the B of "Trace B".
    if symbols and not role and (quantity or (not parameter and _BESIDE_SYMBOL.issuperset(words))):
        quantity, role = symbols[0]
    elif symbols and role == "size" and (quantity or _BESIDE_SYMBOL.issuperset(words)):
        return Heading("other")  # |X| has lost its sign
    if not quantity:
        return None
    is_transmission = letter == "s" and len(set(parameter[1:].split("_"))) > 1
    if is_transmission or any(word.startswith("norm") for word in words):
        return Heading("other")
    if role in ("phase", "deg", "rad"):
        return Heading(role, parameter, quantity=quantity)
    role = IMMITTANCE_ROLES[quantity].get("size" if role in ("", "mag") else role, "other")
    scale = 1e3 if {"kohm", "kohms", "kω"} & set(words) else 1e-3 if "ms" in words else 1.0
    return Heading(role, parameter, quantity=quantity, scale=scale)


_FREQUENCY = re.compile(r"fr[eé]q|frec|stimulus|(?<![a-z])(?:[kmgt]?hz|f)(?![a-z])")
_SETTING = re.compile(r"(?:^|[,;\t:=|]) *[+-]?\d[\d.e+-]* *(?:$|[,;\t|])|(?<![\w.])\d[\d.e+-]* ?[kmgt]?hz")


def names_columns(line: str) -> bool:
    """Return whether a line heads a table: it names the frequency and a value, and is no setting with a number."""
    text, parameters = _PARAMETER.subn(" s ", _VARIATION.sub(" ", line[: 5 * _LONGEST_HEADING]).lower())
    if not _FREQUENCY.search(text) or _SETTING.search(text):
        return False
    words = set(re.findall(r"[^\W\d_]+", text))
    has_value = any(_ROLES.get(word, "f") not in ("f", "other") for word in words)
    return bool(parameters or has_value or words & {"data", *_SYMBOLS, *_QUANTITIES["z"]})


def only_parameter(title: Sequence[str]) -> str:
    """Return the S-parameter that the rows above a table name, if they name just one."""
    names = set(_parameters(title))
    return names.pop() if len(names) == 1 else ""


def stated_reference(title: Sequence[str]) -> float | None:
    """Return the reference impedance in ohms, if the lines above a table give just one."""
    lines = [line[:_LONGEST_HEADING].lower() for line in title]
    found = [_OHMS.match(line, name.end()) for line in lines for name in _REFERENCE.finditer(line)]
    ohms = {float(each[1].replace(",", ".")) for each in found if each}
    return (ohms.pop() or None) if len(ohms) == 1 else None


def _parameters(lines: Sequence[str]) -> list[str]:
    found = [each.groups() for line in lines for each in _PARAMETER.finditer(line[:_LONGEST_HEADING].lower())]
    return [f"S{a or c}_{b or d}" for letter, a, b, c, d in found if letter == "s"]


def with_title(headings: Sequence[str], title: Sequence[str], has_values: Sequence[bool]) -> list[str]:
    """Return the headings, with the parameters and the format that analysers give on lines of their own."""
    completed = list(headings)
    bare = [place for place, text in enumerate(headings) if text and has_values[place] and not describe(text).role]
    for line in title:
        statement = re.match(r"\W*(parameter|data unit|(?:trace |display )?format)\b\W*(.*)", line[:2000].lower())
        if not statement:
            continue
        key, value = statement.groups()
        if key == "parameter":
            names = [next(iter(_parameters([cell])), "") for cell in re.split(r"[,;\t]", value)]
            completed = [_with_parameter(text, names) for text in completed]
        elif describe(value).role and (key == "data unit" or len(bare) == 1):
            for place in bare:
                completed[place] += f" ({value.strip(' ,;')})"
    return completed


def _with_parameter(heading: str, names: Sequence[str]) -> str:
    """Name a heading such as Anritsu's LOGMAG2, whose number counts along the row of parameters."""
    numbered, told = re.fullmatch(r"[A-Za-z.]+([1-9][0-9]?)(?:\.\w+)?", heading), describe(heading)
    if not numbered or told.parameter or told.role == "f" or int(numbered[1]) > len(names):
        return heading
    return f"{names[int(numbered[1]) - 1]} {heading}".strip()


def is_about_frequency(words: Sequence[str]) -> bool:
    """Recognise a line such as "Frequency in MHz", which may happen to have a word for each column."""
    roles = [heading.role for heading in map(describe, words) if heading.is_known]
    return len(roles) > 1 and set(roles) == {"f"}


def spaced_headings(line: str) -> list[list[str]]:
    """Return the ways to cut headings that may themselves hold spaces."""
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
    units = {"phase": ("deg", "rad"), "size": ("db", "mag"), "loss": ("db",), "z": ("re", "im", "size", "phase")}
    return not before.role or not word.role or word.role in units.get(before.role, ())
