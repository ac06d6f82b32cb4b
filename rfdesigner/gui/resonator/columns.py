"""Results as the cells of tables. Every ± is one standard deviation."""

from rfdesigner.core.uncertain import Uncertain
from rfdesigner.core.units import GHZ, format_frequency
from rfdesigner.solvers.line.microstrip import DB_PER_NEPER
from rfdesigner.solvers.resonator.bandwidth import ReadingResult
from rfdesigner.solvers.resonator.results import MeasuredLaminate, MeasuredResonance, ModeResult

_MODE = ("Mode", "The resonance's number, counted from 1.")
_F0 = ("f0 (GHz)", "The resonant frequency.")
_EPS_EFF = ("ε eff", "The line's effective permittivity, corrected for the gaps and open ends.")
_LAMINATE = (("εr", "The laminate's relative permittivity."), ("tan δ", "The laminate's loss tangent."))

RESONANCE = (
    _MODE,
    _F0,
    ("Loaded Q", "With the ports connected."),
    ("Unloaded Q", "Of the resonator alone."),
    ("Coupling", "Of each gap. Above 1, a one-port is over-coupled. Unequal gaps follow in brackets."),
    _EPS_EFF,
    *_LAMINATE,
)
LINE = (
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
BUDGET = (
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
    return (*cells, mode.eps_eff.text(), mode.eps_r.text(), _text(mode.tan_d)) if mode else cells


def line_cells(label: str, measured: MeasuredResonance, mode: ModeResult | None) -> tuple[str, ...]:
    cells = (label, f"{measured.f0.value / GHZ:.5g}")
    if mode is None:
        return cells
    losses = (mode.alpha, mode.alpha_conductor, mode.alpha_dielectric, mode.alpha_radiation)
    cells_of_loss = [_text(loss, DB_PER_NEPER) for loss in losses]
    return (*cells, mode.eps_eff.text(), mode.beta.text(), *cells_of_loss, mode.eps_r.text(), _text(mode.tan_d))


def budget_cells(label: str, reading: ReadingResult) -> tuple[str, ...]:
    budget = reading.budget
    errors = (budget.f0, budget.bandwidth, budget.depth, budget.total, budget.full, budget.eps_eff)
    return (label, *(f"{100 * error:.{4 if 0 < error < 1e-3 else 2}f} %" for error in errors))


def laminate_text(laminate: MeasuredLaminate | None) -> str:
    if laminate is None:
        return ""
    loss = f"tan δ {laminate.tan_d.text()}" if laminate.tan_d else "tan δ unknown"
    return f"Laminate: εr {laminate.eps_r.text()}, {loss}, near {format_frequency(laminate.frequency, 3)}"


def _text(estimate: Uncertain | None, scale: float = 1.0) -> str:
    return "unknown" if estimate is None else estimate.text(scale)
