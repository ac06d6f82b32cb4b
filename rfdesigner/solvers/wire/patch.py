"""The thin-wire model of a probe-fed rectangular patch.

After Kizimenko and Ulanouski, "Modeling of Microstrip Radiator Using Integral Equation Method". It is a rough
model for thick slabs, without loss or surface waves, and a second opinion beside the planar solver.
"""

import math
import time
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rfdesigner.board.problem import PatchProblem
from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.checks import check_range
from rfdesigner.core.constants import C0
from rfdesigner.core.features import Dip, MatchedBand, Resonance, find_dip, find_matched_bands, find_resonances
from rfdesigner.core.network import Network
from rfdesigner.core.progress import Progress, portion, silent
from rfdesigner.core.units import GHZ, format_frequency
from rfdesigner.solvers.blas import single_threaded_blas
from rfdesigner.solvers.wire.comb import FIRST_TOOTH, Comb, build_comb
from rfdesigner.solvers.wire.response import CombResponse
from rfdesigner.solvers.wire.settings import WireSettings
from rfdesigner.solvers.wire.validity import ERROR_IN_RANGE, SlabRegime, range_warnings, slab_regime

_LEAST_SCAN = 101


@dataclass(frozen=True, eq=False)
class WirePatchResult:
    problem: PatchProblem = field(repr=False)
    comb: Comb = field(repr=False)
    network: Network = field(repr=False)
    resonances: tuple[Resonance, ...]
    patch_resonance: Resonance | None  # the one of those that stands for the patch; the rest are the comb's own
    dip: Dip
    matched_bands: tuple[MatchedBand, ...]
    slab: SlabRegime  # at the patch's first resonance
    solve_s: float
    resonance_error: float | None  # relative; not known outside the range that the model was fitted in
    warnings: tuple[str, ...]
    _response: CombResponse = field(repr=False)

    @property
    def unknowns(self) -> int:
        return self.comb.mesh.unknowns

    @property
    def bandwidth_hz(self) -> float | None:
        """Of the -10 dB band round the dip of |S11|, or None if the dip is not that deep."""
        return next((b.bandwidth_hz for b in self.matched_bands if b.start_hz <= self.dip.f_hz <= b.stop_hz), None)

    @property
    def telling_frequency(self) -> float:
        """Where to look at the currents: the patch's resonance, or else the dip."""
        return (self.patch_resonance or self.dip).f_hz

    def network_at(self, frequencies: ArrayLike) -> Network:
        """At any frequencies within the sweep."""
        values = np.array(frequencies, float).ravel()
        for value in values:
            self._check_in_sweep(value)
        return self._response.network(values)

    def currents(self, frequency: float) -> Complexes:
        """In A at the start and end of each segment of `comb.mesh`, from a source of 1 V behind z0."""
        self._check_in_sweep(frequency)
        with single_threaded_blas():
            return (self.comb.mesh.bases @ self._response.currents(frequency)).reshape(-1, 2)

    def _check_in_sweep(self, frequency: float) -> None:
        sweep = self.problem.sweep
        check_range("frequency", frequency, sweep.start * (1 - 1e-9), sweep.stop * (1 + 1e-9), format_frequency)


def solve_wire_patch(
    problem: PatchProblem, settings: WireSettings | None = None, progress: Progress = silent
) -> WirePatchResult:
    """Refuses anything but one rectangle with one probe on a centre line. The probe's own diameter is not used."""
    started, sweep = time.perf_counter(), problem.sweep
    comb = build_comb(problem, settings or WireSettings())
    with single_threaded_blas():
        response = CombResponse(comb, sweep, problem.z0, portion(progress, 0, 0.3))
        scan = network = response.network(sweep.frequencies, portion(progress, 0.3, 0.9))

        def closely(frequencies: Floats) -> Network:
            return response.network(frequencies, portion(progress, 0.9, 0.9))

        if 1 < sweep.points < _LEAST_SCAN:
            scan = closely(np.linspace(sweep.start, sweep.stop, _LEAST_SCAN))
        resonances, dip = find_resonances(scan, closely), find_dip(scan, closely)
        bands = find_matched_bands(scan, closely, dip)
        estimate = C0 / (2 * (comb.length + problem.substrate.h) * math.sqrt(comb.eps_eff))
        own = _patch_resonance(comb, response, resonances, estimate)
    first = own.f_hz if own else estimate
    warnings = range_warnings(comb, problem.substrate, first)
    return WirePatchResult(
        problem=problem,
        comb=comb,
        network=network,
        resonances=resonances,
        patch_resonance=own,
        dip=dip,
        matched_bands=bands,
        slab=slab_regime(problem.substrate, first),
        solve_s=time.perf_counter() - started,
        resonance_error=None if warnings else ERROR_IN_RANGE,
        warnings=warnings + _stray_peaks(resonances, own),
        _response=response,
    )


def _patch_resonance(
    comb: Comb, response: CombResponse, resonances: tuple[Resonance, ...], estimate: float
) -> Resonance | None:
    """The peak near the estimate at which the teeth carry current the same way, as a sheet of metal would."""
    mesh = comb.mesh
    teeth = slice(mesh.segments_of(FIRST_TOOTH).start, None)

    def unison(peak: Resonance) -> float:
        moments = ((mesh.bases @ response.currents(peak.f_hz)).reshape(-1, 2).mean(axis=1) * mesh.lengths)[teeth]
        return float(abs(moments.sum()) / abs(moments).sum())

    best = max((peak for peak in resonances if 0.65 < peak.f_hz / estimate < 1.25), key=unison, default=None)
    return best if best and unison(best) > 0.5 else None


def _stray_peaks(resonances: tuple[Resonance, ...], own: Resonance | None) -> tuple[str, ...]:
    strays = [f"{peak.f_hz / GHZ:.4g}" for peak in resonances if peak is not own]
    if not strays:
        return ()
    listed = ", ".join(strays[:6]) + (", ..." if len(strays) > 6 else "")
    return (f"the comb of wires also resonates at {listed} GHz, where the patch need not: it models one mode only",)
