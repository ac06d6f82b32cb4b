"""The lines of a Touchstone file, sorted into options, keywords, comments and data."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from rfdesigner.core.errors import quoted
from rfdesigner.files.traces.assemble import check_ports
from rfdesigner.files.traces.numbers import Line, NumberRows, at_line, plain_number, whole_number
from rfdesigner.files.traces.options import FREQUENCY_UNITS

_WORDS = {
    **{unit.lower(): "unit" for unit in FREQUENCY_UNITS},
    **dict.fromkeys(("s", "y", "z", "g", "h"), "letter"),
    **dict.fromkeys(("ma", "db", "ri"), "form"),
}
_CHOICES = {"two port data order": ("12_21", "21_12"), "matrix format": ("full", "upper", "lower")}
_LISTS = ("reference", "mixed mode order")
_COUNTS = ("number of ports", "number of frequencies", "number of noise frequencies")
_MARKERS = ("network data", "noise data", "begin information", "end")
# An analyser's remote interface puts # and the block's length before the file.
_BLOCK_HEADER = re.compile(r"^#[0-9]+")
_ONE_PARAMETER = re.compile(r"S1P File: Measurements?: *(S[1-9][1-9])\b", re.IGNORECASE)
_NUMBER_START = frozenset("0123456789+-.")
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,eE+-]*(?:[\s;]+[+-]?[.,]?\d[\d.,eE+-]*){2,}$")


def split_values(text: str) -> list[str]:
    """Split at spaces and at what spreadsheets put there. A comma inside a value is a decimal mark."""
    if "," not in text and ";" not in text and '"' not in text:
        return text.split()
    if '","' in text or ',"' in text or '",' in text:
        return [(inner or bare).replace(",", ".") for inner, bare in re.findall(r'"([^"]*)"|([^,\s"]+)', text)]
    cells = text.replace(";", " ").replace('"', " ").split()
    if len(cells) > 1 and "." not in text and not any(cell.endswith(",") for cell in cells):
        return [cell.replace(",", ".") for cell in cells]
    return " ".join(cells).replace(",", " ").split()


def read_options(line: str) -> dict[str, list[str]] | str:
    """The words of an option line by kind, in any order; or else the word that does not belong."""
    text = re.sub(r"\br[\s=]*(?=[0-9])", "r ", line.partition("!")[0].strip(' \t"')[1:].lower())
    options: dict[str, list[str]] = {}
    kind = ""
    for word in split_values(text):
        if word in _WORDS or word == "r":
            kind = _WORDS.get(word, "r")
            if kind in options:
                return word
            options[kind] = [] if word == "r" else [word]
        elif kind == "r" and word[0] in _NUMBER_START:
            options[kind].append(word)
        elif not (kind == "r" and word in ("ohm", "ohms")):
            return word
    return "R" if options.get("r") == [] else options


def resistances(cells: Iterable[str], line: int) -> list[float]:
    values = []
    for cell in cells:
        try:
            values.append(plain_number(cell))
        except ValueError:
            values.append(math.nan)
        if not 0 < values[-1] < math.inf:
            raise at_line(line, f"a reference impedance must be a number above zero, not {quoted(cell)}")
    return values


@dataclass
class Scan:
    """`keywords` holds each one's line and values, under its name in lower case with plain spaces."""

    options: dict[str, list[str]] | None = None
    option_line: int = 0
    keywords: dict[str, tuple[int, list[str]]] = field(default_factory=dict)
    rows: NumberRows = field(default_factory=NumberRows)
    impedances: NumberRows = field(default_factory=NumberRows)
    parameter: str = ""
    warnings: list[str] = field(default_factory=list)
    _section: str = ""
    _in_impedances: bool = False
    _bad_option: tuple[int, str] | None = None

    def count(self, keyword: str) -> int | None:
        if keyword not in self.keywords:
            return None
        line, values = self.keywords[keyword]
        return whole_number(" ".join(values), f"the {keyword}", line)

    def choice(self, keyword: str) -> str | None:
        return self.keywords[keyword][1][0].lower() if keyword in self.keywords else None

    def read(self, lines: Iterable[Line]) -> None:
        for number, line in lines:
            text, _, comment = line.partition("!")
            text = text.strip(' \t";,') if '"' not in text or text.lstrip(' "')[:1] in "#[" else text.strip()
            if not text:
                self._comment(number, comment)
                continue
            self._in_impedances = False
            if self._section == "begin information":
                self._section = "" if re.match(r"\[\s*end[ _]information", text.lower()) else self._section
            elif self._section == "end":
                self.warnings.append(f"what follows [End], from line {number} on, is left out")
                break
            elif text[0] == "[":
                self._keyword(number, text)
            elif text[0] == "#":
                self._option(number, _BLOCK_HEADER.sub("", text).strip())
            elif self._section in _LISTS and self._is_short(self._section):
                self._extend(text)
            elif self.options is None:
                self._before_options(number, text)
            elif self._section != "noise data" and text not in ("BEGIN", "END"):
                self.rows.add(number, split_values(text))

    def _comment(self, number: int, comment: str) -> None:
        """HFSS follows each frequency's data with its port impedances, over as many comment lines as they take."""
        comment = comment.strip()
        if comment[:14].lower() == "port impedance" and len(self.rows):
            comment, self._in_impedances = comment[14:].strip(), True
        if self._in_impedances and comment[:1] in _NUMBER_START:
            self.impedances.add(number, split_values(comment))
        elif comment:
            self._in_impedances = False
            if not len(self.rows) and (match := _ONE_PARAMETER.search(comment)):
                self.parameter = match[1].upper()

    def _before_options(self, number: int, text: str) -> None:
        """A title may stand here, but no data."""
        if _STARTS_AS_NUMBER.match(" ".join(split_values(text)[:3])):
            if self._bad_option:
                line, word = self._bad_option
                raise at_line(line, f"{quoted(word)} does not belong in an option line such as # GHz S MA R 50")
            raise at_line(number, "the data must follow an option line such as # GHz S MA R 50")

    def _option(self, number: int, text: str) -> None:
        options = read_options(text) if text.startswith("#") else None
        if isinstance(options, str):
            self._bad_option = self._bad_option if self.options else (number, options)
            if self.options == {} and not len(self.rows):
                self.options = None
        elif options is None:
            return
        elif not self.options and not len(self.rows):
            if options or not self._bad_option:
                self.options, self.option_line = options, number
        elif options and options != self.options:
            self.warnings.append(f"line {number} is a second, different option line; only the first counts")

    def _keyword(self, number: int, text: str) -> None:
        written, _, rest = text[1:].partition("]")
        name = " ".join(re.split(r"[\s_,;-]+", written.strip().lower()))
        if name not in ("version", *_CHOICES, *_LISTS, *_COUNTS, *_MARKERS):
            raise at_line(number, f"{quoted(f'[{written}]')} is not a keyword of Touchstone 2.0 or 2.1")
        if name in self.keywords and name != "begin information":
            raise at_line(number, f"[{written}] comes twice")
        self._section = name
        self.keywords[name] = (number, [])
        self._extend(rest.strip(' \t";,'))
        value = " ".join(self.keywords[name][1])
        if name in _CHOICES and value.lower() not in _CHOICES[name]:
            raise at_line(number, f"[{written}] must be {' or '.join(_CHOICES[name])}, not {quoted(value)}")
        if name == "version" and not re.fullmatch(r"2([ .][0-9])?", value):
            raise at_line(number, f"Touchstone version {quoted(value)} is not known")
        if name == "number of ports":
            check_ports(self.count(name) or 0)
        if name == "noise data":
            self.warnings.append("the noise data is left out")

    def _extend(self, text: str) -> None:
        modes = self._section == "mixed mode order"
        self.keywords[self._section][1].extend(re.sub(r" ?, ?", ",", text).split() if modes else split_values(text))

    def _is_short(self, keyword: str) -> bool:
        return len(self.keywords[keyword][1]) < (self.count("number of ports") or math.inf)
