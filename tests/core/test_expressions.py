import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfdesigner.core.errors import InputError
from rfdesigner.core.expressions import evaluate, has_unit, resolve_variables, to_si
from rfdesigner.core.units import UNITS, Dimension

VARIABLES = resolve_variables({"L": 32, "W": "L + 8", "f0": "915 MHz", "turn": 30, "m": 2})


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        (1.5, Dimension.LENGTH, 1.5e-3),
        (2, Dimension.FREQUENCY, 2e9),
        ("62 mil", Dimension.LENGTH, 1.5748e-3),
        ("35um", Dimension.LENGTH, 35e-6),
        ("35 µm", Dimension.LENGTH, 35e-6),
        ("915 mhz", Dimension.FREQUENCY, 915e6),
        ("2.4e9 Hz", Dimension.FREQUENCY, 2.4e9),
        ("1.1*f0", Dimension.FREQUENCY, 1.0065e9),
        ("-W/2 + 10 mil", Dimension.LENGTH, -19.746e-3),
        ("−3", Dimension.LENGTH, -3e-3),
        ("(1/16) in", Dimension.LENGTH, 1.5875e-3),
        ("1/16in", Dimension.LENGTH, 1.5875e-3),
        ("L - 3/8 in + 1/4 in", Dimension.LENGTH, 28.825e-3),
        ("-125/2 mil", Dimension.LENGTH, -1.5875e-3),
        ("300/2400 MHz", Dimension.LENGTH, 0.125),
        ("360/10mm * 2", Dimension.ANGLE, math.radians(72)),
        ("L mm", Dimension.LENGTH, 32e-3),
        ("150/f0", Dimension.LENGTH, 150e-3 / 0.915),
        ("-2**2", Dimension.NUMBER, -4),
        ("2^3^2", Dimension.NUMBER, 512),
        ("2**-1", Dimension.NUMBER, 0.5),
        ("sin(turn deg) + cos(pi/3)", Dimension.NUMBER, 1),
        ("max(L, W, 1 in) - sqrt(abs(-4))", Dimension.LENGTH, 38e-3),
        ("turn", Dimension.ANGLE, math.pi / 6),
        ("1 rad", Dimension.ANGLE, 1),
    ],
)
def test_values(text, kind, expected):
    assert to_si(text, kind, VARIABLES) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9**9**9", "too large"),
        ("1e999", "too large"),
        (10**400, "too large"),
        (math.nan, "not a finite number"),
        ("1/(L-32)", "divides by zero"),
        ("(-8)**0.5", "no real value"),
        ("sqrt(-1)", "no real value"),
        ("__import__('os').getcwd()", "unknown function"),
        ("L.real", "unexpected"),
        ("l/2", 'unknown variable "l"; did you mean "L"'),
        ("2 L", r"needs a \*"),
        ("2 m", r"needs a \*"),
        ("3 furlongs", "unknown unit"),
        ("2 GHz", "unit of frequency"),
        ("1 mm + f0", "mixes frequency and length"),
        ("1,524", "decimal mark"),
        (",5", "decimal mark"),
        ("2*(1,5+1)", "decimal mark"),
        ("(1", "ends too early"),
        (" ", "empty"),
        (True, "must be a number"),
        ("(" * 400 + "1" + ")" * 400, "nested"),
        ("-" * 900 + "1", "nested"),
        ("1+" * 600 + "1", "at most 1000"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        to_si(text, Dimension.LENGTH, VARIABLES)


def test_a_circle_of_variables_is_named():
    with pytest.raises(InputError, match=r"circular definition: (a -> b -> c -> a|b -> c -> a -> b|c -> a -> b -> c)"):
        resolve_variables({"a": "b", "b": "2*c", "c": "a + 1", "d": 1})


def test_a_variable_may_share_its_name_with_a_unit_or_function():
    assert resolve_variables({"mil": "2 mil", "max": "max(1, 3)"})["max"].value == 3


def test_a_long_chain_of_variables_needs_no_deep_recursion():
    chain = {f"v{n}": f"v{n + 1} + 1" for n in range(3000)} | {"v3000": 0}
    assert resolve_variables(chain)["v0"].value == 3000


@given(st.floats(-1e6, 1e6), st.sampled_from(sorted(UNITS)))
def test_any_number_with_any_unit(number, unit):
    kind, size = UNITS[unit]
    assert to_si(f"{number!r} {unit}", kind, {}) == pytest.approx(number * size * kind.scale)
    assert has_unit(f"{number!r} {unit}")


def _combined(parts):
    (left, a), symbol, (right, b) = parts
    return f"({left} {symbol} {right})", {"+": a + b, "-": a - b, "*": a * b}[symbol]


TREES = st.recursive(
    st.integers(-9, 9).map(lambda n: (str(n), n)),
    lambda inner: st.tuples(inner, st.sampled_from("+-*"), inner).map(_combined),
    max_leaves=12,
)


@given(TREES)
def test_arithmetic(tree):
    assert evaluate(tree[0], {}).value == tree[1]


@pytest.mark.slow
@given(
    st.lists(st.sampled_from([*"0123456789.+-*/^(), eL", "**", "mm", "sqrt(", "max(", "°", "²"])).map("".join)
    | st.text()
)
def test_any_text_gives_a_finite_value_or_a_message(text):
    with contextlib.suppress(InputError):
        assert math.isfinite(evaluate(text, VARIABLES).value)
