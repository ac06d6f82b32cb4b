"""Touchstone 1.0 to 2.1, after the IBIS Open Forum's specification, with Z, Y, H, G and mixed modes turned into S.

Version 1 takes its number of ports from the file's ending, lists a two-port by columns and all others by rows, and
normalises Z, Y, H and G to the reference. Version 2 states all this in keywords, and does not normalise.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError, Note, quoted
from rfdesigner.core.network import parameter_name
from rfdesigner.files.traces import assemble
from rfdesigner.files.traces.assemble import Line, NumberRows, ParsedSweep, at_line
from rfdesigner.files.traces.options import UNIT_SCALES

_WORDS = {
    **dict.fromkeys(UNIT_SCALES, "unit"),
    **dict.fromkeys(("s", "y", "z", "g", "h"), "letter"),
    **dict.fromkeys(("ma", "db", "ri"), "form"),
}
_CHOICES = {"two port data order": ("12_21", "21_12"), "matrix format": ("full", "upper", "lower")}
_LISTS = ("reference", "mixed mode order")
_COUNTS = ("number of ports", "number of frequencies", "number of noise frequencies")
_MARKERS = ("network data", "noise data", "begin information", "end")
_NOISE_VALUES = 5
_ONE_PATH_VALUES = 5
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
    """Return the words of an option line by kind, or else the word that does not belong."""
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
    return options


def resistances(cells: Iterable[str], line: int) -> list[float]:
    values = []
    for cell in cells:
        try:
            values.append(assemble.plain_number(cell))
        except ValueError:
            values.append(math.nan)
        if not 0 < values[-1] < math.inf:
            raise at_line(line, f"a reference impedance must be a number above zero, not {quoted(cell)}")
    return values


@dataclass
class TouchstoneLines:
    """The sorted lines of a file. `keywords` holds each keyword's line and values, under its name in lower case."""

    options: dict[str, list[str]] | None = None
    option_line: int = 0
    keywords: dict[str, tuple[int, list[str]]] = field(default_factory=dict)
    rows: NumberRows = field(default_factory=NumberRows)
    impedances: NumberRows = field(default_factory=NumberRows)
    parameter: str = ""
    warnings: list[Note] = field(default_factory=list)
    _section: str = ""
    _in_impedances: bool = False
    _bad_option: tuple[int, str] | None = None

    def count(self, keyword: str) -> int | None:
        if keyword not in self.keywords:
            return None
        line, values = self.keywords[keyword]
        return assemble.whole_number(" ".join(values), f"the {keyword}", line)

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
                self.warnings.append(Note("text-left-out", f"what follows [End], from line {number} on, is left out"))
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
        """Read a comment. HFSS follows each frequency's data with its port impedances, over one or more of them."""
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
        """Refuse data before the option line. A title may stand there."""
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
            message = f"line {number} is a second, different option line; only the first counts"
            self.warnings.append(Note("second-option-line", message))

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
            assemble.check_ports(self.count(name) or 0)
        if name == "noise data":
            self.warnings.append(Note("noise-left-out", "the noise data is left out"))

    def _extend(self, text: str) -> None:
        modes = self._section == "mixed mode order"
        self.keywords[self._section][1].extend(re.sub(r" ?, ?", ",", text).split() if modes else split_values(text))

    def _is_short(self, keyword: str) -> bool:
        return len(self.keywords[keyword][1]) < (self.count("number of ports") or math.inf)


def as_scattering(matrices: Complexes, letter: str, z0: Floats | None) -> Complexes:
    """Convert Z, Y, H or G matrices to S. `z0` is None if they are normalised already.

    A normalised matrix M gives y = M x, where x is each port's current (sign +1) or voltage (sign -1) and y the other.
    The waves are a = (y + x) / 2 and b = sign (y - x) / 2, so S = sign (M + 1)^-1 (M - 1).
    """
    if letter == "s":
        return matrices
    ports = matrices.shape[-1]
    if letter in "hg" and ports != 2:
        raise InputError(f"{letter.upper()}-parameters are defined for two ports only, not {ports}")
    signs = np.array({"z": [1] * ports, "y": [-1] * ports, "h": [1, -1], "g": [-1, 1]}[letter])
    if z0 is not None:
        scale = z0 ** (-signs / 2)
        matrices = matrices * np.outer(scale, scale)
    one = np.eye(ports)
    try:
        return np.asarray(signs[:, None] * np.linalg.solve(matrices + one, matrices - one))
    except np.linalg.LinAlgError:
        raise InputError(f"these {letter.upper()}-parameters have no S-parameters: the matrix is singular") from None


def mode_basis(order: Sequence[str], z0: Floats) -> tuple[Floats, Floats]:
    """Return the matrix from ports' waves to modes' waves, and each mode's z0, for an order such as D1,2 C1,2 S3."""
    ports = len(z0)
    wrong = InputError(f"[Mixed-Mode Order] {quoted(' '.join(order))} does not describe each of {ports} ports once")
    if len(order) != ports:
        raise wrong
    basis, references = np.zeros((ports, ports)), np.empty(ports)
    for row, entry in enumerate(order):
        if not re.fullmatch(r"s[0-9]{1,3}|[dc][0-9]{1,3},[0-9]{1,3}", entry.lower()):
            raise wrong
        members = [int(port) - 1 for port in entry[1:].split(",")]
        if not all(0 <= port < ports for port in members):
            raise wrong
        if z0[members[0]] != z0[members[-1]]:
            raise InputError(f"the two ports of {entry} must have the same reference impedance")
        weights, factor = {"s": ([1], 1), "d": ([1, -1], 2), "c": ([1, 1], 0.5)}[entry[0].lower()]
        basis[row, members] = np.array(weights) / np.sqrt(len(weights))
        references[row] = factor * z0[members[0]]
    if not np.allclose(basis @ basis.T, np.eye(ports)):
        raise wrong
    return basis, references


def is_touchstone(head: Iterable[Line], named_so: bool) -> bool:
    """Recognise Touchstone. Under another name it needs a full option line, as "# GHz dB" also heads columns."""
    for _, line in head:
        text = line.strip(' \t"')
        if re.match(r"\[version\]", text, re.IGNORECASE):
            return True
        if text.startswith("#"):
            options = read_options(text)
            if named_so or (isinstance(options, dict) and (len(options) > 2 or options.get("r"))):
                return True
    return False


def read_touchstone(lines: Iterable[Line], named_ports: int | None) -> ParsedSweep:
    scan = TouchstoneLines()
    scan.read(lines)
    values, numbers, counts = scan.rows.finish()
    if scan.options is None or not len(values):
        raise InputError("there are no data rows")
    options = {"unit": ["ghz"], "letter": ["s"], "form": ["ma"], "r": ["50"], **scan.options}
    unit, letter, form = (options[kind][0] for kind in ("unit", "letter", "form"))
    defaults = [word for kind, word in (("unit", "GHz"), ("form", "magnitude and angle")) if kind not in scan.options]
    if defaults:
        text = f"the option line is incomplete, so Touchstone's default holds: {', '.join(defaults)}"
        scan.warnings.append(Note("option-defaults", text))
    second_version = "version" in scan.keywords or "number of ports" in scan.keywords
    if not second_version and named_ports in (None, 1, 2) and letter == "s" and (counts == _ONE_PATH_VALUES).all():
        return _one_path(scan, values.reshape(-1, _ONE_PATH_VALUES), numbers, options)
    ports = scan.count("number of ports") or named_ports or _ports_by_layout(counts, numbers)
    layout = scan.choice("matrix format") or "full"
    width = 1 + (2 * ports**2 if layout == "full" else ports * (ports + 1))
    if ports == 2 and "noise data" not in scan.keywords:
        kept = _rows_before_noise(values, counts, width)
        if kept < len(counts):
            scan.warnings.append(Note("noise-left-out", "the noise data is left out"))
            values, numbers, counts = values[: counts[:kept].sum()], numbers[:kept], counts[:kept]
    numbers = _record_lines(counts, numbers, width, ports, second_version)
    if (stated := scan.count("number of frequencies")) not in (None, len(numbers)):
        raise InputError(f"[Number of Frequencies] says {stated}, but there are {len(numbers)}")

    records = values.reshape(-1, width)
    entries = assemble.from_pairs(records[:, 1::2], records[:, 2::2], form)
    assemble.check_finite(entries, numbers)
    order = scan.choice("two port data order")
    if second_version and ports == 2 and layout == "full" and order is None:
        text = "[Two-Port Data Order] is missing; S21 is taken to come before S12"
        scan.warnings.append(Note("data-order-assumed", text))
    matrices = _matrices(entries, ports, layout, by_columns=ports == 2 and order != "12_21")
    # scikit-rf leaves R bare where the comments give the references.
    is_bare = not options["r"] and "reference" not in scan.keywords and not second_version
    solved = _solver_impedances(scan, len(numbers), ports) if letter == "s" or is_bare else None
    z0 = np.ones(ports) if solved is not None and is_bare else _references(scan, options["r"], ports)
    s = _single_ended(scan, matrices, letter, z0, normalised=not second_version)
    traces: list[tuple[str, Complexes | Floats]] = [
        (parameter_name("S", row, column, ports), s[:, row, column]) for row, column in np.ndindex(ports, ports)
    ]
    if ports == 1 and scan.parameter:
        traces = [(scan.parameter, s[:, 0, 0])]
    impedances = z0.astype(complex) if solved is None else solved
    return ParsedSweep(records[:, 0] * UNIT_SCALES[unit], numbers, traces, impedances, scan.warnings)


def _one_path(scan: TouchstoneLines, records: Floats, lines: Ints, options: dict[str, list[str]]) -> ParsedSweep:
    """Return the rows of S11 and S21 that an analyser with one source may save under either ending."""
    s11, s21 = assemble.from_pairs(records[:, 1::2], records[:, 2::2], options["form"][0]).T
    text = "each row has two pairs of values, which Touchstone does not know; they are taken as S11 and S21"
    warnings = [*scan.warnings, Note("one-path-assumed", text)]
    z0 = _references(scan, options["r"], 2).astype(complex)
    return ParsedSweep(
        records[:, 0] * UNIT_SCALES[options["unit"][0]], lines, [("S11", s11), ("S21", s21)], z0, warnings
    )


def _ports_by_layout(counts: Ints, lines: Ints) -> int:
    """Count the ports from the lines' lengths: only a line that starts with a frequency has an odd length."""
    later = np.flatnonzero(counts[1:] % 2)
    width = int(counts[: later[0] + 1 if len(later) else None].sum())
    ports = math.isqrt(width // 2)
    if ports == 0 or width != 1 + 2 * ports**2:
        raise at_line(lines[0], f"{width} values for one frequency fit no number of ports")
    assemble.check_ports(ports)
    return ports


def _rows_before_noise(values: Floats, counts: Ints, width: int) -> int:
    """Count the rows before any noise data: a tail of five-value rows that starts at or below the last frequency."""
    others = np.flatnonzero(counts != _NOISE_VALUES)
    kept = int(others[-1]) + 1 if len(others) else 0
    start = int(counts[:kept].sum())
    is_noise = 0 < kept < len(counts) and start % width == 0 and values[start] <= values[start - width]
    return kept if is_noise else len(counts)


def _record_lines(counts: Ints, lines: Ints, width: int, ports: int, wraps_anywhere: bool) -> Ints:
    """Return the line on which each frequency starts. It must start a line, and version 1 wraps between pairs."""
    offsets = (np.cumsum(counts) - counts) % width
    starts = offsets == 0
    wrong = offsets + counts > width
    if not wraps_anywhere:
        wrong |= (counts % 2 == 1) != starts
    wrong[-1] |= offsets[-1] + counts[-1] != width
    if wrong.any():
        row = int(wrong.argmax())
        first = int(np.flatnonzero(starts[: row + 1])[-1])
        begins_next = row > first and counts[row] % 2 == 1
        found = offsets[row] + (0 if begins_next else counts[row])
        raise at_line(lines[first], f"{found} values for one frequency, where a {ports}-port file has {width}")
    return np.asarray(lines[starts])


def _matrices(entries: Complexes, ports: int, layout: str, by_columns: bool) -> Complexes:
    if layout == "full":
        matrices = entries.reshape(-1, ports, ports)
        return matrices.transpose(0, 2, 1) if by_columns else matrices
    rows, columns = np.triu_indices(ports) if layout == "upper" else np.tril_indices(ports)
    matrices = np.empty((len(entries), ports, ports), complex)
    matrices[:, rows, columns] = matrices[:, columns, rows] = entries
    return matrices


def _references(scan: TouchstoneLines, on_option_line: list[str], ports: int) -> Floats:
    line, cells = scan.keywords.get("reference", (scan.option_line, on_option_line))
    if not cells and "reference" not in scan.keywords:
        raise at_line(line, "R needs a value, as in R 50, unless a Port Impedance comment follows each frequency")
    if len(cells) != ports and (len(cells) != 1 or "reference" in scan.keywords):
        raise at_line(line, f"{len(cells)} reference impedances for {ports} ports")
    return np.broadcast_to(resistances(cells, line), ports)


def _single_ended(scan: TouchstoneLines, matrices: Complexes, letter: str, z0: Floats, normalised: bool) -> Complexes:
    if letter != "s":
        text = f"the file's {letter.upper()}-parameters were turned into S-parameters"
        scan.warnings.append(Note("parameters-converted", text))
    if "mixed mode order" not in scan.keywords:
        return as_scattering(matrices, letter, None if normalised else z0)
    basis, mode_z0 = mode_basis(scan.keywords["mixed mode order"][1], z0)
    text = "the file's mixed-mode parameters were turned into single-ended ones"
    scan.warnings.append(Note("mixed-mode-converted", text))
    return basis.T @ as_scattering(matrices, letter, mode_z0) @ basis


def _solver_impedances(scan: TouchstoneLines, points: int, ports: int) -> Complexes | None:
    """Return the port impedances in HFSS's comments: one value a port, or the diagonal of a matrix."""
    try:
        values = scan.impedances.finish()[0]
    except InputError:
        values = np.empty(0)
    if len(values) not in (2 * points * ports, 2 * points * ports**2):
        if len(scan.impedances):
            text = "the Port Impedance comments are incomplete, so the option line's reference is used"
            scan.warnings.append(Note("port-impedances-incomplete", text))
        return None
    impedances = (values[::2] + 1j * values[1::2]).reshape(points, -1)
    return impedances if impedances.shape[1] == ports else impedances[:, :: ports + 1]
