"""The work of `rfdesigner resonator` on measured files."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from rfdesigner.cli.console import progress_line
from rfdesigner.cli.resonator_report import Report, laminate_lines, table_lines
from rfdesigner.core.errors import InputError, quoted
from rfdesigner.core.network import Network
from rfdesigner.core.trace import Trace, TraceSet
from rfdesigner.core.units import format_frequency
from rfdesigner.files.resonator_results import laminate_record, resonance_records
from rfdesigner.files.traces.options import TraceOptions
from rfdesigner.files.traces.read import load_traces
from rfdesigner.solvers.resonator.evaluation import evaluate_modes, number_modes
from rfdesigner.solvers.resonator.fitting.results import Kind, TraceFit
from rfdesigner.solvers.resonator.fitting.solve import fit_resonances, lets_through, port_reflections, usual_parameters
from rfdesigner.solvers.resonator.geometry import Resonator
from rfdesigner.solvers.resonator.results import Evaluation, MeasuredResonance, measured_from_fit


@dataclass
class _File:
    name: str
    trace: Trace
    z0: float
    fit: TraceFit
    resonances: list[MeasuredResonance]
    warnings: list[str]

    @property
    def sweep(self) -> tuple[float, float]:
        return float(self.trace.frequencies[0]), float(self.trace.frequencies[-1])


def report_traces(
    names: Sequence[str],
    options: TraceOptions,
    kind: Kind,
    parameter: str | None,
    thru: float | None,
    over: bool,
    resonator: Resonator | None,
) -> Report:
    files = [_fitted(name, options, kind, parameter, thru, over, len(names) > 1) for name in names]
    if resonator:
        _number_together(resonator, files)
    report = Report({"traces": []})
    for file in files:
        evaluation = None
        if resonator:
            evaluation = evaluate_modes(dataclasses.replace(resonator, z0=file.z0), file.resonances, file.sweep)
            if len(files) == 1 and not evaluation.modes:
                raise InputError(f"{file.name}: {evaluation.errors[0].cause}; check the resonator's shape and size")
            file.warnings += [*(error.cause for error in evaluation.errors), *evaluation.warnings]
        _add(report, file, evaluation, over)
    report.plots.setdefault("fit", (files[0].trace, files[0].fit, None))
    if len(files) > 1:
        shown = next((file for file in files if file.resonances), files[0])
        report.plot_warning = f"a plot has room for one trace, and shows {shown.name}"
    return report


def load_line(name: str, options: TraceOptions, warnings: list[str]) -> Network:
    traces = load_traces(name, options)
    if traces.s is None or traces.ports != 2:
        raise InputError(f"{name}: a line needs a whole two-port with its phases, as in an .s2p file")
    warnings += [f"{name}: {text}" for text in traces.warnings]
    return Network(traces.frequencies, traces.s, traces.z0[0] if traces.z0 else 50.0)


def _fitted(
    name: str, options: TraceOptions, kind: Kind, parameter: str | None, thru: float | None, over: bool, several: bool
) -> _File:
    with progress_line() as progress:
        traces = load_traces(name, options, progress)
        trace = _chosen(name, traces, kind, parameter)
        ends = port_reflections(traces, trace, kind)
        try:
            fit = fit_resonances(trace.frequencies, trace.values, kind, thru=thru, progress=progress, **ends)
        except InputError as error:
            if error.path == ("thru",):
                raise InputError(error.cause, ("--thru",)) from None
            if not several:
                raise InputError(f"{name}: {error.cause}") from None
            fit = TraceFit(kind, (), warnings=(error.cause,))
    poor = [
        f"no numbers for what lies near {format_frequency(each.near_hz, 4)}: {each.reason}" for each in fit.poor_fits
    ]
    warnings = [*traces.warnings, *fit.warnings, *poor]
    if not fit.resonances:
        none = f"no {'usable ' if poor else ''}resonance was found, taking {trace.name} as --kind {kind}"
        if not several:
            raise InputError("; ".join([f"{name}: {none}", *fit.warnings, *poor[:2]]))
        warnings.append(none)
    for each in fit.resonances:
        texts = list(each.warnings)
        if kind == "reflection" and lets_through(traces, trace, [each.f0_hz]).any():
            texts.append("the other port's loading counts as loss in this unloaded Q; --kind transmission takes it off")
        warnings += [f"at {format_frequency(each.f0_hz)}: {text}" for text in texts]
    # Files from a calibration's raw data state a nominal 1 ohm, which no feed line has.
    z0 = traces.z0[0] if traces.z0 and 10 <= traces.z0[0] <= 300 else 50.0
    return _File(name, trace, z0, fit, [measured_from_fit(each, kind, over) for each in fit.resonances], warnings)


def _chosen(name: str, traces: TraceSet, kind: Kind, parameter: str | None) -> Trace:
    if len(traces.traces) == 1 and parameter is None:
        return traces.traces[0]
    wanted = [parameter] if parameter else usual_parameters(kind)
    for trace in map(traces.find, wanted):
        if trace:
            return trace
    there = ", ".join(map(quoted, traces.names[:8])) + (", ..." if len(traces.names) > 8 else "")
    raise InputError(f"{name}: it has no trace {quoted(wanted[0])}; name one of {there} with --parameter")


def _number_together(resonator: Resonator, files: Sequence[_File]) -> None:
    """Sweeps that do not overlap are often one resonator's modes, a file each. They count so if all fit one series."""
    sweeps = sorted(file.sweep for file in files)
    if len(files) < 2 or any(lower[1] > upper[0] for lower, upper in pairwise(sweeps)):
        return
    numbering = number_modes(resonator, [found for file in files for found in file.resonances])
    if all(numbering.modes) and not numbering.warnings:
        modes = iter(numbering.modes)
        for file in files:
            file.resonances = [dataclasses.replace(found, mode=next(modes)) for found in file.resonances]


def _add(report: Report, file: _File, evaluation: Evaluation | None, over: bool) -> None:
    records = resonance_records(file.resonances, evaluation)
    report.lines += [*([""] if report.lines else []), f"{file.name}, {file.trace.name} as {file.fit.kind}"]
    report.lines += table_lines(records) if records else ["No resonance"]
    for record, fitted in zip(records, file.fit.resonances, strict=True):
        where = f"At {format_frequency(fitted.f0_hz)}"
        if fitted.port_couplings and fitted.port_couplings_sd:
            for port, value, sd in zip("12", fitted.port_couplings, fitted.port_couplings_sd, strict=True):
                record |= {f"coupling{port}": float(value), f"coupling{port}_sd": float(sd)}
        if fitted.alternative:
            other = resonance_records([measured_from_fit(fitted, file.fit.kind, not over)])[0]
            record |= {f"other_{key}": other[key] for key in other if key.startswith(("q_unloaded", "coupling"))}
            report.lines.append(
                f"{where}, if {'under' if over else 'over'}-coupled: "
                f"unloaded Q {other['q_unloaded']:.5g}, coupling {other['coupling']:.4g}"
            )
    answer: dict[str, object] = {"file": file.name, "parameter": file.trace.name, "resonances": records}
    if evaluation:
        answer["resonances"] = [record for record in records if record["mode"]]
        answer["unnumbered"] = [record for record in records if not record["mode"]]
        answer["laminate"] = laminate_record(evaluation.laminate)
        report.lines += laminate_lines(evaluation.laminate)
    report.answer["traces"].append(answer)
    report.records += [{"file": file.name, **record} for record in records]
    report.warnings += [f"{file.name}: {text}" for text in file.warnings]
    if records and not report.plots:
        report.plots = {"fit": (file.trace, file.fit, evaluation)}
        report.plots |= {"laminate": evaluation} if evaluation and evaluation.modes else {}
