"""Telling numbers from formulas, and doing sums with formulas so that they keep following their variables."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping

from rfdesigner.core.expressions import names_used
from rfdesigner.core.units import UNITS
from rfdesigner.project.values import Source

DECIMALS = 6

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_LITERAL = re.compile(rf"\s*([-+]?{_NUMBER})\s*([^\W\d]+|°)?\s*")
_TOKEN = re.compile(rf"[^\W\d]\w*|{_NUMBER}|\S")
_SCALED = re.compile(rf"({_NUMBER})\s*\*(?!\*)\s*(.+)", re.DOTALL)
_HALVED = re.compile(r"([^\W\d]\w*)\s*/\s*2")
_FACTOR = r"(?:[\d.]+|pi|(?:sqrt|sin|cos|tan)\([\d. degpi*/]+\))"
_PROPORTIONAL = re.compile(rf"(?:{_FACTOR} ?[*/] ?)*(?:([^\W\d]\w*)|\(([^()]*)\))(?: ?[*/] ?{_FACTOR})*")


def typed_value(text: str) -> Source | None:
    """Return a form's text as it is stored: a number if it is one, None if it is empty, and else as typed."""
    text = text.strip()
    if re.fullmatch(r"[-+]?[0-9]{1,15}", text):
        return int(text)
    if re.fullmatch(rf"[-+]?{_NUMBER}", text) and math.isfinite(float(text)):
        return float(text)
    return text or None


def unit_of(source: object) -> str | None:
    """Return the unit of a number, which is "" for a bare one, or None for a formula."""
    if not isinstance(source, str):
        return ""
    match = _LITERAL.fullmatch(source.replace("−", "-"))
    return None if match is None or (match[2] and match[2].lower() not in UNITS) else match[2] or ""


def is_formula(source: object) -> bool:
    return unit_of(source) is None


def tidy(value: float, decimals: int = DECIMALS) -> int | float:
    """Round a value for a file, and make it an int if it is whole."""
    value = round(float(value), decimals)
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def number_like(source: object, value: float) -> Source:
    """Write a value, given in bare units, in the unit that `source` has."""
    unit = unit_of(source)
    return f"{tidy(value / UNITS[unit.lower()][1])} {unit}" if unit else tidy(value)


def terms_of(source: Source) -> dict[str, float]:
    """Split a source into terms, each with its factor. The constant has the text "" and is in bare units."""
    if not isinstance(source, str):
        return {"": float(source)}
    terms: dict[str, float] = {}
    for factor, text in _summands(source.replace("−", "-")):
        if (number := _LITERAL.fullmatch(text)) and not is_formula(text):
            factor, text = factor * float(number[1]) * (UNITS[number[2].lower()][1] if number[2] else 1), ""
        elif scaled := _SCALED.fullmatch(text):
            factor, text = factor * float(scaled[1]), scaled[2]
        if halved := _HALVED.fullmatch(text):
            factor, text = factor / 2, halved[1]
        terms[text] = terms.get(text, 0.0) + factor
    return terms


def combined(*parts: tuple[float, Source]) -> Source:
    """Return the sum of factors times sources. It is a formula only if it must be."""
    used = [(factor, source) for factor, source in parts if abs(factor) > 1e-12 and source != 0]
    if len(used) == 1 and abs(used[0][0] - 1) < 1e-12 and isinstance(used[0][1], str):
        return used[0][1]
    total: dict[str, float] = {}
    for factor, source in used:
        for text, own in terms_of(source).items():
            total[text] = total.get(text, 0.0) + factor * own
    constant = tidy(total.pop("", 0.0))
    pieces = [(factor, _times(abs(factor), text)) for text, own in total.items() if (factor := tidy(own, 9))]
    if not pieces:
        return number_like(used[0][1] if used else 0, constant)
    if constant:
        pieces.append((constant, str(abs(constant))))
    text = " ".join(f"{'-' if factor < 0 else '+'} {piece}" for factor, piece in pieces)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def variables_behind(sources: Mapping[str, object], formulas: Iterable[object]) -> set[str]:
    """Return the variables that the formulas use, directly or through others."""
    found: set[str] = set()
    waiting = list(formulas)
    while waiting:
        new = (names_used(waiting.pop()) & sources.keys()) - found
        found |= new
        waiting += [sources[name] for name in new]
    return found


def units_from_uses(uses: Iterable[tuple[object, str]], variables: Mapping[str, object]) -> dict[str | int, str]:
    """Return the bare unit of each variable that `uses` tell. They are fields' formulas, each with its unit."""
    waiting = list(uses)
    units: dict[str | int, str] = {}
    while waiting:
        formula, unit = waiting.pop()
        for term in terms_of(formula) if isinstance(formula, str) else ():
            match = _PROPORTIONAL.fullmatch(term)
            if match and match[2]:
                waiting.append((match[2], unit))
            elif match and match[1] in variables and match[1] not in units:
                units[match[1]] = unit
                waiting.append((variables[match[1]], unit))
    return units


def _times(factor: float, text: str) -> str:
    if factor == 0.5 and text.isidentifier():
        return f"{text}/2"
    return text if factor == 1 else f"{factor}*{text}"


def _summands(text: str) -> Iterator[tuple[float, str]]:
    sign, start, depth, before = 1.0, 0, 0, ""
    for token in _TOKEN.finditer(text):
        depth += (token[0] == "(") - (token[0] == ")")
        if token[0] in "+-" and depth == 0:
            if not before:
                sign, start = -sign if token[0] == "-" else sign, token.end()
                continue
            if before not in "*/^+-":
                yield sign, text[start : token.start()].strip()
                sign, start, before = -1.0 if token[0] == "-" else 1.0, token.end(), ""
                continue
        before = token[0]
    yield sign, text[start:].strip()
