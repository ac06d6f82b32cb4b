"""Results of the resonator methods as flat records, in SI units: the rows of a CSV file, and the command's JSON."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

from rfdesigner.core.uncertain import Uncertain
from rfdesigner.files.csv_table import save_columns
from rfdesigner.files.disk import PathLike
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER
from rfdesigner.solvers.resonator.results import Evaluation, MeasuredLaminate, MeasuredResonance, TwoLineResult

Record: TypeAlias = dict[str, Any]

_MEASURED = {"f0_hz": "f0", "q_loaded": "q_loaded", "q_unloaded": "q_unloaded", "coupling": "coupling"}
_MODE = {
    "eps_eff": "eps_eff",
    "beta_rad_per_m": "beta",
    "alpha_db_per_m": "alpha",
    "alpha_conductor_db_per_m": "alpha_conductor",
    "alpha_dielectric_db_per_m": "alpha_dielectric",
    "alpha_radiation_db_per_m": "alpha_radiation",
    "eps_r": "eps_r",
    "tan_d": "tan_d",
}


def resonance_records(
    resonances: Sequence[MeasuredResonance | None], evaluation: Evaluation | None = None
) -> list[Record]:
    """One for each resonance that is not None. `evaluation` must be of the same list; what it lacks is None."""
    modes = {mode.index: mode for mode in evaluation.modes} if evaluation else {}
    records = []
    for index, measured in enumerate(resonances):
        if measured is None:
            continue
        record = _estimates(measured, _MEASURED)
        if evaluation:
            mode = modes.get(index)
            record = {"mode": mode.mode if mode else None, **record, **_estimates(mode, _MODE)}
        records.append(record)
    return records


def laminate_record(laminate: MeasuredLaminate | None) -> Record | None:
    if laminate is None:
        return None
    return {"frequency_hz": laminate.frequency, **_estimates(laminate, {"eps_r": "eps_r", "tan_d": "tan_d"})}


def two_line_records(result: TwoLineResult) -> list[Record]:
    """One for each frequency."""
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


def save_records(records: Sequence[Record], path: PathLike) -> None:
    """Write a CSV file with a column for each key. What is unknown is an empty cell."""
    keys = list(dict.fromkeys(key for record in records for key in record)) or list(_estimates(None, _MEASURED))
    save_columns([(key, [record.get(key) for record in records]) for key in keys], path)


def _estimates(source: object, names: dict[str, str]) -> Record:
    record: Record = {}
    for key, name in names.items():
        estimate: Uncertain | None = getattr(source, name) if source else None
        scale = DB_PER_NEPER if key.endswith("db_per_m") else 1.0
        record[key] = float(estimate.value * scale) if estimate else None
        record[f"{key}_sd"] = float(estimate.sd * scale) if estimate else None
    return record
