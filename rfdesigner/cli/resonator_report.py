"""What `rfdesigner resonator` has to say, as JSON, text, CSV rows and plots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.uncertain import Uncertain
from rfdesigner.core.units import format_frequency
from rfdesigner.files.resonator_readings import evaluate_typed
from rfdesigner.files.resonator_results import Record, laminate_record, resonance_records, two_line_records
from rfdesigner.project.tables.resonator import read_capacitance, read_two_resonators
from rfdesigner.solvers.resonator.direct import evaluate_capacitance, evaluate_two_resonators
from rfdesigner.solvers.resonator.results import MeasuredLaminate, TwoLineResult

_COLUMNS = {
    "mode": "Mode",
    "frequency_hz": "f, GHz",
    "f0_hz": "f0, GHz",
    "q_loaded": "Loaded Q",
    "q_unloaded": "Unloaded Q",
    "coupling": "Coupling",
    "eps_eff": "eps_eff",
    "alpha_db_per_m": "alpha, dB/m",
    "eps_r": "eps_r",
    "tan_d": "tan d",
}
_MOST_ROWS = 10


@dataclass
class Report:
    """`plots` holds, by the name that --plot takes, what each figure is drawn from. The first is the default."""

    answer: dict[str, Any] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    plots: dict[str, Any] = field(default_factory=dict)
    plot_warning: str = ""


def report_two_lines(result: TwoLineResult, warnings: Sequence[str]) -> Report:
    records = two_line_records(result)
    shown = np.unique(np.linspace(0, len(records) - 1, _MOST_ROWS + 1)[1:].round().astype(int))
    answer = {"points": records, "laminate": laminate_record(result.laminate)}
    lines = [*table_lines([records[index] for index in shown]), *laminate_lines(result.laminate)]
    return Report(answer, lines, records, [*warnings, *result.warnings], {"laminate": result})


def report_table(table: Mapping[str, Any]) -> Report:
    """Of a project's typed readings and direct methods."""
    report = Report()
    if table.get("readings") or not table.keys() & {"two_resonators", "capacitance"}:
        _add_readings(report, table)
    for key, title, evaluate in (
        ("two_resonators", "Two resonators", lambda: evaluate_two_resonators(read_two_resonators(table))),
        ("capacitance", "Capacitance and phase", lambda: evaluate_capacitance(read_capacitance(table))),
    ):
        if key not in table:
            continue
        try:
            result = evaluate()
        except InputError as error:
            with inside(*([] if error.path[:1] in ((key,), ("variables",)) else [key])):
                raise
        record = {"frequency_hz": result.frequency, "eps_eff": result.eps_eff.value, "eps_eff_sd": result.eps_eff.sd}
        text = f"{title}, at {format_frequency(result.frequency)}: eps_eff {_text(result.eps_eff)}"
        if result.z0:
            record |= {"z0_ohm": result.z0.value, "z0_ohm_sd": result.z0.sd}
            text += f", Z0 {_text(result.z0)} ohm"
        report.answer[key] = record
        report.lines.append(text)
        report.warnings += result.warnings
    return report


def _add_readings(report: Report, table: Mapping[str, Any]) -> None:
    typed = evaluate_typed(table)
    rows, evaluation = [row for row in typed.rows if row], typed.evaluation
    if not evaluation or not evaluation.modes:
        raise typed.errors[0] if typed.errors else InputError("[resonator] has no readings")
    report.records = resonance_records([row.measured if row else None for row in typed.rows], evaluation)
    for record, row in zip(report.records, rows, strict=True):
        record["alpha_worst_case"] = row.budget.total
    report.answer = {"resonances": report.records, "laminate": laminate_record(evaluation.laminate)}
    budgets = ", ".join(f"{row.budget.total * 100:.1f} %" for row in rows)
    report.lines = [*table_lines(report.records), f"Worst-case error of alpha: {budgets}"]
    report.lines += laminate_lines(evaluation.laminate)
    report.warnings = [*map(str, typed.errors), *typed.warnings]
    report.plots = {"laminate": evaluation}


def table_lines(records: Sequence[Record]) -> list[str]:
    keys = [key for key in _COLUMNS if key in records[0]]
    rows = [[_COLUMNS[key] for key in keys], *([_cell(record, key) for key in keys] for record in records)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def laminate_lines(laminate: MeasuredLaminate | None) -> list[str]:
    if laminate is None:
        return []
    tan_d = _text(laminate.tan_d) if laminate.tan_d else "unknown"
    return [f"Laminate, near {format_frequency(laminate.frequency, 3)}: eps_r {_text(laminate.eps_r)}, tan d {tan_d}"]


def _cell(record: Record, key: str) -> str:
    if record[key] is None:
        return "-"
    scale = 1e-9 if key.endswith("_hz") else 1.0
    if f"{key}_sd" not in record:
        return f"{record[key] * scale:.4g}"
    return _text(Uncertain(record[key], record[f"{key}_sd"]), scale)


def _text(estimate: Uncertain, scale: float = 1.0) -> str:
    return estimate.text(scale).replace(" ± ", " +/- ")
