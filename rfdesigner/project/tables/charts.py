"""The [charts] table of a project: how each tab's network is looked at. Nothing in it changes what is solved."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from rfdesigner.core.checks import LONGEST_LENGTH, check_length, check_range
from rfdesigner.core.errors import InputError, inside, quoted
from rfdesigner.core.expressions import Variables, to_si
from rfdesigner.core.network import matrix_position
from rfdesigner.core.units import GHZ, PS, Dimension
from rfdesigner.project.schema import VARIABLES, Field, ReadOrder, Table, ValueShape, read_each, read_variables
from rfdesigner.project.values import TomlTable, as_list, as_table, check_keys

FEED_END = "end"
MAX_MARKERS = 9
SEARCHES = {
    "auto": "",
    "dip": "dip",
    "peak": "peak",
    "resonance": "peak of R",
    "band_start": "band start",
    "band_stop": "band stop",
}
CHARTS = "charts"
_TABS = ("patch", "dipoles", "scattering")
_MAX_DELAY = 1e7 * PS


@dataclass(frozen=True)
class Marker:
    """A marker `at` a frequency (Hz) or following one of SEARCHES, `on` a named trace or else the simulation."""

    at: float | str = "auto"
    on: str = ""

    def stored(self) -> TomlTable:
        at = self.at if isinstance(self.at, str) else float(f"{self.at / GHZ:.10g}")
        return {"at": at, "on": self.on} if self.on else {"at": at}


@dataclass(frozen=True)
class Reference:
    """The impedance and plane that a network is shown on.

    `delays` (s) and `feeds` (m, or FEED_END) move the plane inwards. Each has none, one, or one for each port.
    """

    z0: float | None = None
    delays: tuple[float, ...] = ()
    feeds: tuple[float | str, ...] = ()


@dataclass(frozen=True)
class TraceChoices:
    """How a measurement or a kept run is shown. `place` is the parameter that a lone trace is laid over."""

    hidden: bool = False
    delays: tuple[float, ...] = ()
    place: tuple[int, int] | None = None


def _for_ports(source: object) -> Sequence[object]:
    """Split a list, or a list typed into a field. A comma with no space after it may be meant as a decimal point."""
    if isinstance(source, str):
        return [each.strip(" '\"") for each in re.split(r",\s(?![^()]*\))", source[:2000].strip("[] "))]
    return source if isinstance(source, list) else [source]


def _read_feeds(source: object, variables: Variables) -> tuple[float | str, ...]:
    return tuple(FEED_END if each == FEED_END else _read_feed(each, variables) for each in _for_ports(source))


def _read_feed(source: object, variables: Variables) -> float:
    length = to_si(source, Dimension.LENGTH, variables)
    try:
        check_length("feed", length, -LONGEST_LENGTH)
    except InputError as error:  # the table names the key itself
        raise InputError(error.cause) from None
    return length


def _read_delays(source: object, variables: Variables) -> tuple[float, ...]:
    return tuple(to_si(each, Dimension.TIME, variables) for each in _for_ports(source))


def _check_delays(key: str, delays: Sequence[float]) -> None:
    for delay in delays:
        check_range(key, delay, -_MAX_DELAY, _MAX_DELAY, lambda seconds: f"{seconds / PS:g} ps")


def _read_trace_name(source: object, _: Variables) -> str:
    if not isinstance(source, str):
        raise InputError(f"must be the name of a trace, not {quoted(source)}")
    return source


def _read_marker_place(source: object, variables: Variables) -> float | str:
    return source if isinstance(source, str) and source in SEARCHES else to_si(source, Dimension.FREQUENCY, variables)


def _read_parameter(source: object, _: Variables) -> tuple[int, int]:
    if (place := matrix_position(str(source).strip().upper())) is None:
        raise InputError(f"must be a name such as S11 or S21, not {quoted(source)}")
    return place


_DELAY = Field(
    "delay", "Shift plane",
    "One-way delay to take off the simulation's ports; a negative one adds line. For each port: 40, 55",
    Dimension.TIME, ValueShape.LIST, argument="delays", reader=_read_delays, check=_check_delays,
)  # fmt: skip
MARKER = Table("Marker", Marker, (
    Field.text("on", "Trace", "The trace that the marker follows.", reader=_read_trace_name),
    Field.frequency("at", "At", "A frequency, or a search to follow.", reader=_read_marker_place),
))  # fmt: skip
CHART_REFERENCE = Table("Reference", Reference, (
    VARIABLES,
    Field("z0", "Reference", "The reference impedance of every trace on show. Nothing is solved again.",
          Dimension.RESISTANCE, unit="Ω", check=partial(check_range, low=0.01, high=1e5)),
    Field("feed", "along feed",
          "Calibrate out each line port's wall, and move its plane this far along the feed.\n"
          "0 takes out only the wall, and the word end goes to the feed's end. Leave it empty for the ports as solved.",
          shape=ValueShape.LIST, argument="feeds", reader=_read_feeds),
    _DELAY,
    Field.rows("markers", MARKER, default="", order=ReadOrder.NEVER),
    Field.kept("parameter"),
), where=" in the tab's [charts] table")  # fmt: skip
"""One tab's table within [charts]. Its markers are read apart, so that an error in one leaves the other in use."""

TRACE_CHOICES = Table("Trace", TraceChoices, (
    Field.text("parameter", "Parameter", "The parameter that a lone trace is laid over.", argument="place",
               reader=_read_parameter),
    Field.switch("hidden", "Hidden", "The trace is not drawn.", reader=lambda source, _: source is True),
    _DELAY,
    Field.kept("outdated"),  # by the fit, which marks a measurement from before it retuned the drawing
))  # fmt: skip


def check_tabs(charts: TomlTable) -> None:
    """Raise an InputError if [charts] names a tab that has no charts."""
    check_keys(charts, _TABS, f" in [{CHARTS}]")


def read_markers(source: object) -> tuple[Marker, ...]:
    """Return the markers in one tab's table within [charts]. There is always at least one."""
    table = as_table(source)
    variables = read_variables(table)
    with inside("markers"):
        items = as_list(table.get("markers", []))
        if len(items) > MAX_MARKERS:
            raise InputError(f"there may be at most {MAX_MARKERS}, not {len(items)}")
        return read_each(items, lambda item: MARKER.read(item, variables)) or (Marker(),)
