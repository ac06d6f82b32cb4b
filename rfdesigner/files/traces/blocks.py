"""Columns whose roles are known as traces: the parts of each are gathered, over all the blocks of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats, Ints
from rfdesigner.core.errors import InputError, Note
from rfdesigner.core.network import UNNAMED, USUAL_Z0, matrix_position
from rfdesigner.files.traces.assemble import ParsedSweep, check_finite, check_ports, refuse_rows
from rfdesigner.files.traces.roles import SECOND_PARTS, SIZES, VALUES, ColumnRole
from rfdesigner.files.traces.touchstone import as_scattering

_PAIRS = (("re", "im"), ("r", "x"), ("g", "b"))
_PHASES = {"deg", "rad"}
_SAME_REFLECTION = 0.03  # an antenna analyser rounds its VSWR and its ohms

NamedValues = tuple[str, Complexes | Floats]


@dataclass(eq=False)
class TraceParts:
    """The columns of one trace, by role. `column` is the place of the first, and `lines` are its rows' numbers."""

    name: str
    quantity: str
    variation: str
    column: int
    lines: Ints
    parts: dict[str, Floats] = field(default_factory=dict)
    is_guessed: bool = False  # whether its phase or imaginary part could as well be an earlier trace's

    @property
    def is_whole(self) -> bool:
        has_size = bool(SIZES & self.parts.keys()) and (self.quantity == "s" or self._phase is not None)
        return has_size or any(self.parts.keys() >= set(pair) for pair in _PAIRS)

    @property
    def _phase(self) -> Floats | None:
        return np.radians(self.parts["deg"]) if "deg" in self.parts else self.parts.get("rad")

    def of_rows(self, rows: Ints, variation: str) -> "TraceParts":
        parts = {role: values[rows] for role, values in self.parts.items()}
        return replace(self, variation=variation, lines=self.lines[rows], parts=parts)

    def completes(self, other: "TraceParts") -> bool:
        """Return whether these are the missing parts of a trace in an earlier block, such as its phase."""
        is_same = (self.name, self.quantity, self.variation) == (other.name, other.quantity, other.variation)
        return is_same and not (self.is_whole and other.is_whole) and self.parts.keys().isdisjoint(other.parts)

    def values(self) -> Complexes | Floats:
        parts = self.parts
        for real, imaginary in _PAIRS:
            if real in parts and imaginary in parts:
                return parts[real] + 1j * parts[imaginary]
        size: Floats
        if "db" in parts or "loss" in parts:
            size = 10 ** ((parts["db"] if "db" in parts else -parts["loss"]) / 20)
        elif role := next((role for role in ("mag", "power", "z", "y") if role in parts), None):
            refuse_rows(parts[role] < 0, self.lines, "a linear magnitude cannot be negative")
            size = np.sqrt(parts[role]) if role == "power" else parts[role]
        else:
            refuse_rows(parts["vswr"] < 1, self.lines, "a VSWR cannot be below 1")
            size = 1 - 2 / (parts["vswr"] + 1)
        return size if self._phase is None else size * np.exp(1j * self._phase)


@dataclass
class TraceBlock:
    """Traces that share their frequencies, in Hz. `where` names them in a message."""

    frequencies: Floats
    lines: Ints
    traces: list[TraceParts]
    references: list[Complexes]
    where: str


def gather(columns: Sequence[ColumnRole], data: Mapping[int, Floats], lines: Ints) -> list[TraceParts]:
    """Return the traces that the columns in `data` make. A column with no name joins the trace before it."""
    traces: list[TraceParts] = []
    unclaimed: dict[tuple[str, str], list[TraceParts]] = {}  # by role and quantity: where such columns went
    by_name: dict[tuple[str, str, str], list[TraceParts]] = {}
    for place, values in data.items():
        role, name, quantity, scale, variation = columns[place]
        if role not in VALUES:
            continue
        key = (name, quantity, variation)
        follows = not name or (role in SECOND_PARTS and not matrix_position(name) and key not in by_name)
        before = [each for each in traces if each.quantity == quantity][-1:] if follows else []
        candidates = by_name.get(key, []) + [each for each in before if variation in ("", each.variation)]
        trace = next((each for each in candidates if role not in each.parts), None)
        if trace is None:
            trace = TraceParts(name, quantity, variation, place, lines)
            traces.append(trace)
            by_name.setdefault(key, []).append(trace)
        trace.parts[role] = values * scale
        if role in SECOND_PARTS and (follows or not matrix_position(name)):
            unclaimed.setdefault((role, quantity), []).append(trace)
    for (role, _), holders in unclaimed.items():
        _pair_in_order(traces, holders, role)
    return [trace for trace in traces if trace.parts]


def _pair_in_order(traces: list[TraceParts], holders: list[TraceParts], role: str) -> None:
    """Deal out phases or imaginary parts that name no trace, if they do not each follow their own.

    That shows in one that was left over while a trace went without. If the counts differ, none is paired.
    """
    own = [each for each in traces if each.quantity == holders[0].quantity]
    firsts = {real for real, imaginary in _PAIRS if imaginary == role} or SIZES
    same = {role} if role not in _PHASES else _PHASES
    takers = [each for each in own if firsts & each.parts.keys() and (each in holders or same.isdisjoint(each.parts))]
    if all(each in holders for each in takers):
        return
    if all(each in takers for each in holders):
        holders[0].is_guessed = holders[0] is not takers[0]
        return
    columns = [each.parts.pop(role) for each in holders]
    if len(takers) != len(holders):
        takers = [replace(each, name="", parts={}) for each in holders]
        traces += takers
    for taker, values in zip(takers, columns, strict=True):
        taker.parts[role] = values


def joined(blocks: Sequence[TraceBlock], warnings: list[Note]) -> ParsedSweep:
    """Return the sweep of the first block and of all that have its frequencies."""
    longest = max(len(block.lines) for block in blocks)
    main = next(block for block in blocks if 10 * len(block.lines) > longest)  # not a short table of markers
    same = [block for block in blocks if _are_same(block.frequencies, main.frequencies)]
    if others := [block for block in blocks if not _are_same(block.frequencies, main.frequencies)]:
        more = f", as are {len(others) - 1} more" if len(others) > 1 else ""
        warnings.append(Note("block-left-out", f"{others[0].where} has other frequencies, and is left out{more}"))
    traces: list[TraceParts] = []
    for block in same:
        earlier = traces[::-1]
        for trace in block.traces:
            if begun := next((each for each in earlier if trace.completes(each)), None):
                begun.parts |= trace.parts
            else:
                traces.append(trace)
    for part in (trace for trace in traces if not trace.is_whole):
        of_block = f" from line {part.lines[0]} on" if len(blocks) > 1 else ""
        text = f"column {part.column + 1}{of_block} is only a part of a trace, and is left out"
        warnings.append(Note("column-left-out", text))
    for trace in (trace for trace in traces if trace.is_guessed):
        text = f"a phase or imaginary part names no trace, and is taken to go with column {trace.column + 1}"
        warnings.append(Note("pairing-assumed", text))
    if not (whole := [trace for trace in traces if trace.is_whole]):
        raise InputError("no trace is whole: one needs a magnitude, or both a real and an imaginary part")
    named = [(trace.name or UNNAMED, trace.values()) for trace in whole if trace.quantity == "s"]
    sweep = ParsedSweep(main.frequencies, main.lines, named, _references(same, warnings), warnings)
    if immittances := [trace for trace in whole if trace.quantity != "s"]:
        _add_immittances(sweep, immittances)
    return sweep


def _are_same(first: Floats, second: Floats) -> bool:
    return first is second or (len(first) == len(second) and np.allclose(first, second, rtol=1e-14, atol=0))


def _references(blocks: Sequence[TraceBlock], warnings: list[Note]) -> Complexes | None:
    """Return the references as [frequency, port]. A simulator may repeat one of them beside every curve."""
    stated = [block.references for block in blocks if block.references]
    if not stated:
        return None
    if all(np.array_equal(column, stated[0][0]) for each in stated for column in each):
        return stated[0][0][:, None]
    if all(np.array_equal(each, stated[0]) for each in stated):
        return np.array(stated[0]).T
    warnings.append(Note("references-left-out", "the curves' reference impedances differ, and are left out"))
    return None


def _add_immittances(sweep: ParsedSweep, traces: Sequence[TraceParts]) -> None:
    """Add impedances and admittances as S. They replace a reflection that has their magnitude, but no phase."""
    stated = sweep.impedances
    is_usable = stated is not None and bool(np.isclose(stated, abs(stated.flat[0])).all()) and stated.flat[0] != 0
    z0 = float(stated.flat[0].real) if stated is not None and is_usable else USUAL_Z0
    converted = _scattering(traces, z0)
    kind = "impedances in ohms" if traces[0].quantity == "z" else "admittances in siemens"

    def is_repeat(values: Complexes | Floats) -> bool:
        return any(np.allclose(np.abs(s), np.abs(values), rtol=0, atol=_SAME_REFLECTION) for _, s in converted)

    others = [(name, values) for name, values in sweep.traces if not is_repeat(values)]
    if others and len(others) == len(sweep.traces):
        text = f"the {kind} are left out, as on {z0:g} ohm they do not give the reflection in the other columns"
        sweep.warnings.append(Note("column-left-out", text))
        return
    assumed = "" if is_usable else ", which is assumed"
    text = f"the columns hold {kind}, and were turned into S-parameters on {z0:g} ohm{assumed}"
    sweep.warnings.append(Note("parameters-converted", text))
    sweep.traces, sweep.impedances = converted + others, np.array([z0], complex)


def _scattering(traces: Sequence[TraceParts], z0: float) -> list[NamedValues]:
    """Convert one matrix of Z or Y, or else each trace as the input of one port."""
    places = [matrix_position(trace.name) or (0, 0) for trace in traces]
    values = np.array([trace.values() for trace in traces], complex).T
    check_finite(values, traces[0].lines)
    if len(set(places)) == 1 and (port := places[0][0] + 1) == places[0][1] + 1:
        return [
            (f"S{port}_{port}", as_scattering(each[:, None, None], trace.quantity, np.array([z0]))[:, 0, 0])
            for trace, each in zip(traces, values.T, strict=True)
        ]
    ports = 1 + max(map(max, places))
    check_ports(ports)
    if sorted(places) != list(np.ndindex(ports, ports)) or len({trace.quantity for trace in traces}) > 1:
        letter = traces[0].quantity.upper()
        raise InputError(
            f"the columns are not one whole {letter} matrix, and so give no S; save all of it, or S itself"
        )
    matrices = values[:, sorted(range(len(places)), key=places.__getitem__)].reshape(-1, ports, ports)
    s = as_scattering(matrices, traces[0].quantity, np.full(ports, z0))
    return [(f"S{row + 1}_{column + 1}", s[:, row, column]) for row, column in np.ndindex(ports, ports)]
