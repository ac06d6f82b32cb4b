"""Arithmetic with units and variables, parsed here and never handed to Python.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = ("+" | "-") signed | atom [unit] [("**" | "^") signed]
    atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"

Values are floats in the bare units (mm, GHz, degrees), so no power can run away with time or memory.
"""

import graphlib
import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from rfdesigner.core.errors import InputError, inside, quoted, suggestion
from rfdesigner.core.units import TRAILING_UNITS, UNITS, Dimension

MAX_LENGTH = 1000
MAX_NESTING = 50

_NAME = r"[^\W\d]\w*"
_NUMBER = re.compile(r"\.?[0-9]")
_TOKEN = re.compile(rf"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{_NAME}|\*\*|\S)")
_CONSTANTS = {"pi": math.pi}
_TRIGONOMETRY = {"sin": math.sin, "cos": math.cos, "tan": math.tan}
_PLAIN_FUNCTIONS: dict[str, Callable[[float], float]] = {"sqrt": math.sqrt, "exp": math.exp, "log": math.log}
_FUNCTIONS = (*_TRIGONOMETRY, *_PLAIN_FUNCTIONS, "abs", "min", "max")


class Quantity(NamedTuple):
    """A value in bare units. Its dimension is NUMBER unless a unit says otherwise."""

    value: float
    dimension: Dimension = Dimension.NUMBER


Variables = Mapping[str, Quantity]


def evaluate(source: object, variables: Variables) -> Quantity:
    """Return the value of a number, or of a string that holds an expression, in bare units."""
    if isinstance(source, bool) or not isinstance(source, int | float | str):
        raise InputError(f"must be a number or an expression, not {quoted(source)}")
    try:
        result = _Parser(source, variables).parse() if isinstance(source, str) else Quantity(float(source))
        return _finite(result)
    except OverflowError:
        raise InputError(f"{quoted(source)} is too large or not a finite number") from None
    except ZeroDivisionError:
        raise InputError(f"{quoted(source)} divides by zero") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{quoted(source)} has no real value") from None


def to_si(source: object, dimension: Dimension, variables: Variables) -> float:
    """Return the value of a number or an expression in SI units. Raise an InputError if it has another dimension."""
    if dimension in TRAILING_UNITS:
        number, size = _without_unit(source, TRAILING_UNITS[dimension])
        return size * to_si(number, Dimension.NUMBER, variables) * dimension.scale
    value, found = evaluate(source, variables)
    if found not in (dimension, Dimension.NUMBER):
        raise InputError(f"{quoted(source)} has a unit of {found.noun}, but this field is a {dimension.noun}")
    return value * dimension.scale


def resolve_variables(sources: Mapping[str, object]) -> dict[str, Quantity]:
    """Evaluate variables that may use each other, in any order."""
    uses = {}
    for name, source in sources.items():
        if not re.fullmatch(_NAME, name) or name in _CONSTANTS:
            raise InputError(f"{quoted(name)} cannot name a variable: use letters, digits and _, and not pi")
        with inside(name):
            uses[name] = names_used(source) & sources.keys()
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        shown = cycle if len(cycle) <= 8 else [*cycle[:6], "...", cycle[-1]]
        raise InputError(f"circular definition: {' -> '.join(shown)}", (cycle[0],)) from None
    variables: dict[str, Quantity] = dict.fromkeys(sources, Quantity(0.0))
    for name in order:
        with inside(name):
            variables[name] = evaluate(sources[name], variables)
    return variables


def names_used(source: object) -> set[str]:
    """Return the names that stand where a variable can: not as a unit, and not as a function."""
    tokens = _tokens(source) if isinstance(source, str) else []
    return {
        token
        for before, token, after in zip(["(", *tokens], tokens, [*tokens[1:], ""], strict=False)
        if re.fullmatch(_NAME, token) and before in ("(", ",", "+", "-", "*", "/", "**", "^") and after != "("
    }


def has_unit(text: str) -> bool:
    """Return whether the text is a number and its unit."""
    match = re.fullmatch(r"[-+\d.eE ]+?(\D+)", text)
    return match is not None and match[1].strip().lower() in UNITS


def _without_unit(source: object, units: Mapping[str, float]) -> tuple[object, float]:
    for unit, size in units.items():
        if isinstance(source, str) and re.search(rf"[\d.) ]{unit}\s*$", source, re.IGNORECASE):
            return source.rstrip()[: -len(unit)], size
    return source, 1


def _tokens(text: str) -> list[str]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression may have at most {MAX_LENGTH} characters")
    return _with_fractions(_TOKEN.findall(text.replace("−", "-")))


def _with_fractions(tokens: list[str]) -> list[str]:
    """Bracket "1/16 in", so that the unit is the fraction's. Inches are so anywhere, and other lengths on their own."""
    for place in reversed(range(len(tokens) - 3)):
        top, slash, bottom, unit = tokens[place : place + 4]
        dimension, size = UNITS.get(unit.lower(), (Dimension.NUMBER, 1))
        if slash == "/" and dimension is Dimension.LENGTH and _NUMBER.match(top) and _NUMBER.match(bottom):
            before, after = tokens[:place], tokens[place + 4 :]
            is_alone = not after and before in ([], ["-"], ["+"])
            if is_alone or (size == UNITS["in"][1] and not {*before[-1:], *after[:1]} & {"^", "**"}):
                tokens[place : place + 3] = ["(", top, slash, bottom, ")"]
    return tokens


def _finite(quantity: Quantity) -> Quantity:
    if not math.isfinite(quantity.value):
        raise OverflowError
    return quantity


class _Parser:
    def __init__(self, text: str, variables: Variables) -> None:
        self._text = text
        self._variables = variables
        self._tokens = ["", *reversed(_tokens(text))]
        self._depth = 0

    def parse(self) -> Quantity:
        if not self._next:
            raise InputError("is empty: give a number or an expression")
        result = self._sum()
        if self._next:
            raise self._unexpected()
        return result

    @property
    def _next(self) -> str:
        return self._tokens[-1]

    def _take(self, *choices: str) -> str:
        return self._tokens.pop() if self._next in choices else ""

    def _error(self, cause: str) -> InputError:
        return InputError(f"{quoted(self._text)} {cause}")

    def _unexpected(self) -> InputError:
        if self._next == ",":
            return self._error("has a comma: the decimal mark is a point, as in 1.5")
        return self._error(f"has an unexpected {quoted(self._next)}" if self._next else "ends too early")

    def _common_dimension(self, *terms: Quantity) -> Dimension:
        dimensions = {term.dimension for term in terms} - {Dimension.NUMBER}
        if len(dimensions) > 1:
            raise self._error("mixes " + " and ".join(sorted(dimension.noun for dimension in dimensions)))
        return dimensions.pop() if dimensions else Dimension.NUMBER

    def _sum(self) -> Quantity:
        left = self._product()
        while operator := self._take("+", "-"):
            right = self._product()
            value = left.value + right.value if operator == "+" else left.value - right.value
            left = _finite(Quantity(value, self._common_dimension(left, right)))
        return left

    def _product(self) -> Quantity:
        left = self._signed()
        while operator := self._take("*", "/"):
            right = self._signed()
            value = left.value * right.value if operator == "*" else left.value / right.value
            # Only scaling keeps a dimension; a compound unit counts as a bare number.
            if right.dimension is Dimension.NUMBER:
                dimension = left.dimension
            else:
                dimension = (
                    right.dimension if operator == "*" and left.dimension is Dimension.NUMBER else Dimension.NUMBER
                )
            left = _finite(Quantity(value, dimension))
        return left

    def _signed(self) -> Quantity:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._error(f"is nested more than {MAX_NESTING} deep")
        if sign := self._take("+", "-"):
            value, dimension = self._signed()
            result = Quantity(-value if sign == "-" else value, dimension)
        else:
            result = self._with_unit(self._atom())
            if self._take("**", "^"):
                result = Quantity(math.pow(result.value, self._signed().value))
        self._depth -= 1
        return _finite(result)

    def _with_unit(self, quantity: Quantity) -> Quantity:
        name = self._next
        if name != "°" and not re.fullmatch(_NAME, name):
            return quantity
        if name in self._variables and (name.lower() not in UNITS or len(name) == 1):
            raise self._error(f"needs a * before the variable {quoted(name)}")
        if name.lower() not in UNITS:
            raise self._error(f"has the unknown unit {quoted(name)}; use mm, um, mil, in, GHz, MHz or deg")
        dimension, size = UNITS[self._tokens.pop().lower()]
        if quantity.dimension is Dimension.NUMBER:
            return Quantity(quantity.value * size, dimension)
        if quantity.dimension is dimension and size == 1:
            return quantity
        raise self._error("gives one value two units")

    def _atom(self) -> Quantity:
        if self._take("("):
            return self._closed(self._sum())
        token = self._next
        if _NUMBER.match(token):
            return Quantity(float(self._tokens.pop()))
        if not re.fullmatch(_NAME, token):
            raise self._unexpected()
        self._tokens.pop()
        if self._take("("):
            return self._closed(self._call(token))
        if token in self._variables:
            return self._variables[token]
        if token in _CONSTANTS:
            return Quantity(_CONSTANTS[token])
        raise InputError(f"unknown variable {quoted(token)}{suggestion(token, self._variables)}")

    def _closed(self, quantity: Quantity) -> Quantity:
        if not self._take(")"):
            raise self._unexpected()
        return quantity

    def _call(self, name: str) -> Quantity:
        if name not in _FUNCTIONS:
            raise InputError(f"unknown function {quoted(name)}; there are {', '.join(_FUNCTIONS)}")
        arguments = [self._sum()]
        while self._take(","):
            arguments.append(self._sum())
        if name in ("min", "max"):
            values = [argument.value for argument in arguments]
            return Quantity(min(values) if name == "min" else max(values), self._common_dimension(*arguments))
        if len(arguments) > 1:
            raise self._error(f"gives {name} more than one argument")
        value, dimension = arguments[0]
        if name == "abs":
            return Quantity(abs(value), dimension)
        if name in _TRIGONOMETRY:
            return Quantity(_TRIGONOMETRY[name](math.radians(value) if dimension is Dimension.ANGLE else value))
        return Quantity(_PLAIN_FUNCTIONS[name](value))
