"""The resonator's results as records for JSON and CSV, as text, and as the cells of the tab's tables.

Every ± and every key that ends in _sd is one standard deviation.
"""

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from rfdesigner.core.errors import Note
from rfdesigner.core.summary import AlignedTable, Block, Column, Json, Row, Summary
from rfdesigner.core.units import GHZ, Uncertain, format_frequency
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER
from rfdesigner.solvers.resonator import results
from rfdesigner.solvers.resonator.bandwidth import ReadingResult
from rfdesigner.solvers.resonator.fitting.results import FittedResonance
from rfdesigner.solvers.resonator.results import Evaluation, MeasuredLaminate, MeasuredResonance, ModeResult
from rfdesigner.studies.resonator.methods import TableResults, TypedResults
from rfdesigner.studies.resonator.traces import ResonanceEntry, TraceAnalysis

Record: TypeAlias = dict[str, float | None]
"""One resonance or frequency, under the keys of JSON and CSV. None is unknown."""

# The keys that a terminal's table shows, each with its heading and the scale to the heading's unit
_TEXT_COLUMNS = {
    "mode": ("Mode", 1.0),
    "frequency_hz": ("f, GHz", 1 / GHZ),
    "f0_hz": ("f0, GHz", 1 / GHZ),
    "q_loaded": ("Loaded Q", 1.0),
    "q_unloaded": ("Unloaded Q", 1.0),
    "coupling": ("Coupling", 1.0),
    "eps_eff": ("eps_eff", 1.0),
    "alpha_db_per_m": ("alpha, dB/m", 1.0),
    "eps_r": ("eps_r", 1.0),
    "tan_d": ("tan d", 1.0),
}
_MAX_TEXT_ROWS = 10  # of the frequencies of two lines


def summarise_traces(analyses: Sequence[TraceAnalysis]) -> Summary:
    """Summarise the resonances in use, file by file."""
    body: list[Block] = []
    files: list[Json] = []
    warnings: list[Note] = []
    rows: list[Mapping[str, float | str | None]] = []
    for analysis in analyses:
        source, trace, evaluation = analysis.source, analysis.trace, analysis.evaluation
        if source is None or trace is None:
            continue
        in_use = source.in_use(analysis.kind)
        entries = [entry for entry, measured in zip(source.entries, in_use, strict=True) if measured]
        records = resonance_records(in_use, evaluation)
        body += [""] if body else []
        body += [f"{source.name}, {trace.name} as {analysis.kind}", _table(records) if records else "No resonance"]
        for entry, record in zip(entries, records, strict=True):
            record |= _port_couplings(entry)
            choice = {}
            if entry.is_ambiguous and (other := entry.measured(analysis.kind, not entry.over)):
                record |= _estimates(other_q_unloaded=other.q_unloaded, other_coupling=other.coupling)
                choice = {"assumed": _coupling_name(entry.over)}
                body.append(
                    f"At {format_frequency(entry.frequency)}, if {_coupling_name(not entry.over)}: "
                    f"unloaded Q {other.q_unloaded.value:.5g}, coupling {other.coupling.value:.4g}"
                )
            rows.append({"file": source.name, **record, **choice})
        values: dict[str, Json] = {"file": source.name, "parameter": trace.name, "resonances": records}
        if evaluation:
            values["resonances"] = [record for record in records if record["mode"]]
            values["unnumbered"] = [record for record in records if not record["mode"]]
            values["laminate"] = _laminate_record(evaluation.laminate)
            body += _laminate_lines(evaluation.laminate)
        files.append(values)
        warnings += [warning.prefixed(f"{source.name}: ") for warning in analysis.warnings]
    return Summary(body, {"traces": files}, warnings, _columns(rows))


def summarise_two_lines(result: results.TwoLineResult) -> Summary:
    """Summarise two lines. The text shows only some of the frequencies."""
    records = _two_line_records(result)
    shown = np.unique(np.linspace(0, len(records) - 1, _MAX_TEXT_ROWS + 1)[1:].round().astype(int))
    body = [*_table([records[index] for index in shown]).lines(), *_laminate_lines(result.laminate)]
    values: dict[str, Json] = {"points": records, "laminate": _laminate_record(result.laminate)}
    return Summary(body, values, result.warnings, _columns(records))


def summarise_typed(typed: TypedResults) -> Summary:
    """Summarise the usable readings. The others' errors become warnings."""
    readings = [row for row in typed.rows if row]
    records = resonance_records([row.measured if row else None for row in typed.rows], typed.evaluation)
    for record, reading in zip(records, readings, strict=True):
        record["alpha_worst_case"] = reading.budget.total
    laminate = typed.evaluation.laminate if typed.evaluation else None
    budgets = ", ".join(f"{reading.budget.total * 100:.1f} %" for reading in readings)
    return Summary(
        [_table(records), f"Worst-case error of alpha: {budgets}", *_laminate_lines(laminate)],
        {"resonances": records, "laminate": _laminate_record(laminate)},
        [*(Note("unusable-reading", str(error), error.path) for error in typed.errors), *typed.warnings],
        _columns(records),
    )


def summarise_direct(result: results.DirectResult) -> Summary:
    """Summarise two resonators, or capacitance and phase."""
    where = format_frequency(result.frequency, 4)
    rows = [Row("eps_eff", "Effective permittivity", f"{result.eps_eff.text()} at {where}")]
    record = {"frequency_hz": result.frequency, **_estimates(eps_eff=result.eps_eff)}
    if result.z0:
        rows.append(Row("z0", "Line impedance", f"{result.z0.text()} ohm"))
        record |= _estimates(z0_ohm=result.z0)
    return Summary(rows, record, result.warnings)


def summarise_table(table: TableResults) -> Summary:
    """Summarise the typed readings, with a line for each direct method."""
    typed = summarise_typed(table.typed) if table.typed else Summary([_table([])], columns=_columns([]))
    body = list(typed.body)
    values = dict(typed.values)
    warnings = list(typed.warnings)
    for key, title, result in (
        ("two_resonators", "Two resonators", table.two_resonators),
        ("capacitance", "Capacitance and phase", table.capacitance),
    ):
        if result:
            z0 = f", Z0 {_ascii(result.z0)} ohm" if result.z0 else ""
            body.append(f"{title}, at {format_frequency(result.frequency)}: eps_eff {_ascii(result.eps_eff)}{z0}")
            values[key] = summarise_direct(result).values
            warnings += result.warnings
    return Summary(body, values, [*warnings, *table.example_notes], typed.columns)


# Records


def resonance_records(resonances: Sequence[MeasuredResonance | None], evaluation: Evaluation | None) -> list[Record]:
    """Return a record for each resonance that is not None. `evaluation` must be of the same list."""
    records = []
    for index, measured in enumerate(resonances):
        if measured:
            record = _measured_record(measured)
            if evaluation:
                mode = mode_at(evaluation, index)
                record = {"mode": mode.mode if mode else None, **record, **_mode_record(mode)}
            records.append(record)
    return records


def mode_at(evaluation: Evaluation | None, index: int) -> ModeResult | None:
    """Return the mode that the resonance at `index` is, if it is one."""
    return next((mode for mode in evaluation.modes if mode.index == index), None) if evaluation else None


def _measured_record(measured: MeasuredResonance | None) -> Record:
    return _estimates(
        f0_hz=measured.f0 if measured else None,
        q_loaded=measured.q_loaded if measured else None,
        q_unloaded=measured.q_unloaded if measured else None,
        coupling=measured.coupling if measured else None,
    )


def _mode_record(mode: ModeResult | None) -> Record:
    losses = _estimates(
        DB_PER_NEPER,
        alpha_db_per_m=mode.alpha if mode else None,
        alpha_conductor_db_per_m=mode.alpha_conductor if mode else None,
        alpha_dielectric_db_per_m=mode.alpha_dielectric if mode else None,
        alpha_radiation_db_per_m=mode.alpha_radiation if mode else None,
    )
    line = _estimates(eps_eff=mode.eps_eff if mode else None, beta_rad_per_m=mode.beta if mode else None)
    return line | losses | _estimates(eps_r=mode.eps_r if mode else None, tan_d=mode.tan_d if mode else None)


def _port_couplings(entry: ResonanceEntry) -> Record:
    fit = entry.fit
    if not (isinstance(fit, FittedResonance) and fit.port_couplings and fit.port_couplings_sd):
        return {}
    first, second = map(Uncertain, fit.port_couplings, fit.port_couplings_sd)
    return _estimates(coupling1=first, coupling2=second)


def _laminate_record(laminate: MeasuredLaminate | None) -> Record | None:
    if laminate is None:
        return None
    return {"frequency_hz": laminate.frequency, **_estimates(eps_r=laminate.eps_r, tan_d=laminate.tan_d)}


def _two_line_records(result: results.TwoLineResult) -> list[Record]:
    columns = {
        "frequency_hz": result.frequencies,
        "eps_eff": result.eps_eff,
        "eps_eff_sd": result.eps_eff_sd,
        "beta_rad_per_m": result.beta,
        "beta_rad_per_m_sd": result.beta_sd,
        "alpha_db_per_m": result.alpha * DB_PER_NEPER,
        "alpha_db_per_m_sd": result.alpha_sd * DB_PER_NEPER,
    }
    if result.eps_r is not None and result.tan_d is not None:
        columns |= {"eps_r": result.eps_r, "tan_d": result.tan_d}
    return [
        {key: None if math.isnan(value) else value for key, value in zip(columns, row, strict=True)}
        for row in zip(*(column.tolist() for column in columns.values()), strict=True)
    ]


def _estimates(scale: float = 1.0, /, **estimates: Uncertain | None) -> Record:
    record: Record = {}
    for key, estimate in estimates.items():
        record[key] = float(estimate.value * scale) if estimate else None
        record[f"{key}_sd"] = float(estimate.sd * scale) if estimate else None
    return record


def _columns(records: Sequence[Mapping[str, float | str | None]]) -> list[Column]:
    """Return a column for each key that any record has. Without records there are still a resonance's headings."""
    keys = dict.fromkeys(key for record in records or [_measured_record(None)] for key in record)
    return [(key, [record.get(key) for record in records]) for key in keys]


# Text for a terminal


def _table(records: Sequence[Record]) -> AlignedTable:
    if not records:
        return AlignedTable([])
    keys = [key for key in _TEXT_COLUMNS if key in records[0]]
    headings = [_TEXT_COLUMNS[key][0] for key in keys]
    return AlignedTable([headings, *([_cell(each, key) for key in keys] for each in records)])


def _cell(record: Record, key: str) -> str:
    _, scale = _TEXT_COLUMNS[key]
    value, sd = record[key], record.get(f"{key}_sd")
    if value is None:
        return "-"
    return f"{value * scale:.4g}" if sd is None else _ascii(Uncertain(value, sd), scale)


def _laminate_lines(laminate: MeasuredLaminate | None) -> list[str]:
    if laminate is None:
        return []
    tan_d = _ascii(laminate.tan_d) if laminate.tan_d else "unknown"
    return [f"Laminate, near {format_frequency(laminate.frequency, 3)}: eps_r {_ascii(laminate.eps_r)}, tan d {tan_d}"]


def _coupling_name(over: bool) -> str:
    return "over-coupled" if over else "under-coupled"


def _ascii(estimate: Uncertain, scale: float = 1.0) -> str:
    return estimate.text(scale).replace(" ± ", " +/- ")


# The tab's tables. A column is its heading and its tooltip.

_MODE = ("Mode", "The resonance's number, counted from 1.")
_F0 = ("f0 (GHz)", "The resonant frequency.")
_EPS_EFF = ("ε eff", "The line's effective permittivity, corrected for the gaps and open ends.")
_LAMINATE = (("εr", "The laminate's relative permittivity."), ("tan δ", "The laminate's loss tangent."))

RESONANCE_COLUMNS = (
    _MODE,
    _F0,
    ("Loaded Q", "With the ports connected."),
    ("Unloaded Q", "Of the resonator alone."),
    ("Coupling", "Of each gap. Above 1, a one-port is over-coupled. Unequal gaps follow in brackets."),
    _EPS_EFF,
    *_LAMINATE,
)
LINE_COLUMNS = (
    _MODE,
    _F0,
    _EPS_EFF,
    ("β (rad/m)", "The phase constant."),
    ("α (dB/m)", "The whole attenuation, corrected for the group velocity. The next three add up to it."),
    ("Conductor", "The metal's part of α in dB/m, from the line model."),
    ("Dielectric", "The laminate's part of α in dB/m: what the other two leave."),
    ("Radiation", "The open ends' part of α in dB/m, from the line model."),
    *_LAMINATE,
)
BUDGET_COLUMNS = (
    _MODE,
    ("From f0", "The worst error of the unloaded Q and of α that the frequency error causes through f0."),
    ("From bandwidth", "The same through the bandwidth, with the frequency error counted once."),
    ("From depth", "The same through the depth: from the level error, or a one-port's directivity and mismatch."),
    ("Worst case of α", "The sum of these three. It holds for the unloaded Q too."),
    ("With edges and level", "That sum with the bandwidth's second edge, and the error of the level it is read at."),
    ("Worst case of ε eff", "From the frequency error alone."),
)


def resonance_cells(label: str, measured: MeasuredResonance, mode: ModeResult | None) -> tuple[str, ...]:
    coupling = measured.coupling.text()
    if measured.gap_couplings:
        coupling += " ({:.2g}, {:.2g})".format(*measured.gap_couplings)
    cells = (label, measured.f0.text(1 / GHZ), measured.q_loaded.text(), measured.q_unloaded.text(), coupling)
    return (*cells, mode.eps_eff.text(), mode.eps_r.text(), _known(mode.tan_d)) if mode else cells


def line_cells(label: str, measured: MeasuredResonance, mode: ModeResult | None) -> tuple[str, ...]:
    cells = (label, f"{measured.f0.value / GHZ:.5g}")
    if mode is None:
        return cells
    losses = (mode.alpha, mode.alpha_conductor, mode.alpha_dielectric, mode.alpha_radiation)
    cells_of_loss = [_known(loss, DB_PER_NEPER) for loss in losses]
    return (*cells, mode.eps_eff.text(), mode.beta.text(), *cells_of_loss, mode.eps_r.text(), _known(mode.tan_d))


def budget_cells(label: str, reading: ReadingResult) -> tuple[str, ...]:
    budget = reading.budget
    errors = (budget.f0, budget.bandwidth, budget.depth, budget.total, budget.full, budget.eps_eff)
    return (label, *(f"{100 * error:.{4 if 0 < error < 1e-3 else 2}f} %" for error in errors))


def laminate_text(laminate: MeasuredLaminate | None) -> str:
    if laminate is None:
        return ""
    loss = f"tan δ {laminate.tan_d.text()}" if laminate.tan_d else "tan δ unknown"
    return f"Laminate: εr {laminate.eps_r.text()}, {loss}, near {format_frequency(laminate.frequency, 3)}"


def _known(estimate: Uncertain | None, scale: float = 1.0) -> str:
    return "unknown" if estimate is None else estimate.text(scale)
