"""A notch so strongly coupled that only its floor is a lumped resonance, as that of an open stub is.

Its loaded bandwidth is a large part of f0, and often wider than the sweep. The floor alone gives the unloaded Q:
S21 = thru (s + j u)/(1 + j u), with u = 2 s Q_u (f - f0)/f0 as for a line. The depth s needs the thru level.
"""

import math

import numpy as np

from rfdesigner.solvers.resonator.fitting.estimates import Estimate
from rfdesigner.solvers.resonator.fitting.report import WORST_MISFIT, dense_frequencies, resonance_from
from rfdesigner.solvers.resonator.fitting.result import FitCurves, PoorFit, Resonance
from rfdesigner.solvers.resonator.fitting.window import FEWEST_POINTS, Sweep, grouped

BROAD_Q = 12.0  # below this loaded Q, a range of several bandwidths is no longer lumped
SHALLOWEST = 0.25  # floor over thru


def fit_floor(sweep: Sweep, part: slice, thru: float | None, keep_range: bool) -> Resonance | PoorFit | None:
    """The deepest notch among these points; None if that is not of this sort."""
    magnitudes = np.abs(sweep.values)
    top = float(grouped(magnitudes, 50).max())
    f, near = grouped(sweep.f[part], 400), grouped(magnitudes[part], 400)
    lowest = int(np.argmin(near))
    f0, floor = float(f[lowest]), float(near[lowest])
    rim = min(near[: lowest + 1].max(), near[lowest:].max())
    if floor > SHALLOWEST * (thru or 1.0) or rim < 1.3 * floor or not rim:
        return None
    # Only a sweep of about an octave reaches the pass band on either side of a stub's notch.
    level = thru or (top if sweep.f[-1] > 1.8 * sweep.f[0] else 1.0)
    edge = min((floor + rim) / 2, level / 2)
    outside = np.flatnonzero(near >= edge)
    reach = float(np.min(np.abs(f[outside] - f0), initial=f[-1] - f[0], where=outside != lowest))
    width = 2 * reach * math.sqrt((level**2 - edge**2) / max(edge**2 - floor**2, 1e-30))
    if not keep_range:
        floor_width = width * floor / level
        reach = min(max(6 * floor_width, 0.005 * width), max(0.1 * width, floor_width), 0.05 * f0)
        part = sweep.around(f0, reach, 16)
    if part.stop - part.start < FEWEST_POINTS or floor > SHALLOWEST * level:
        return None
    result = _fit(sweep.f[part], sweep.values[part], level, f0, width, floor / level, thru is None)
    return result if isinstance(result, Resonance) else None


def _fit(
    f: np.ndarray, data: np.ndarray, level: float, f0: float, width: float, depth: float, is_assumed: bool
) -> Resonance | PoorFit | None:
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    has_phase, half_span = np.iscomplexobj(data), float(f[-1] - f[0]) / 2

    def circle(p: np.ndarray, f: np.ndarray) -> np.ndarray:
        centre = f0 + p[0] * half_span
        u = 2 * (f - centre) / (width * np.exp(p[1]))
        return np.asarray((p[2] + 1j * u) / (1 + 1j * u))

    def feed(p: np.ndarray, f: np.ndarray) -> np.ndarray:
        return np.asarray(level * np.exp(1j * (p[3] + p[4] * (f - f0) / half_span)))

    def model(p: np.ndarray, f: np.ndarray) -> np.ndarray:
        return np.asarray(circle(p, f) * feed(p, f) if has_phase else level * np.abs(circle(p, f)))

    def errors(p: np.ndarray) -> np.ndarray:
        difference = model(p, f) - data
        return np.concatenate([difference.real, difference.imag]) if has_phase else difference

    start = np.array([0.0, 0.0, max(depth, 1e-6)])
    if has_phase:
        ratio, angles = data * circle(start, f).conj(), np.linspace(-20, 20, 161)
        x = (grouped(f, 200) - f0) / half_span
        sums = np.exp(-1j * angles[:, None] * x) @ grouped(ratio, 200)
        best = int(np.argmax(np.abs(sums)))
        start = np.append(start, [np.angle(sums[best]), angles[best]])
    limits = np.array([2, 5, 1, np.inf, np.inf])[: len(start)]
    solution = least_squares(errors, start, bounds=(-limits, limits), x_scale="jac", max_nfev=40, gtol=1e-14)
    p, residual = solution.x, solution.fun
    centre, width_found, depth = f0 + p[0] * half_span, width * math.exp(p[1]), p[2] if has_phase else abs(p[2])
    likeness = max(float(residual[1:] @ residual[:-1]), 0.0)
    # The floor must be a smooth hyperbola, judged against its own height.
    if not f[0] < centre < f[-1] or not 0 < depth < SHALLOWEST:
        return None
    if math.sqrt(likeness / len(f)) > max(WORST_MISFIT * depth * level, 0.02 * np.abs(data).max()) + 0.5 * np.std(
        np.diff(residual)
    ):
        return None

    alike = min(likeness / (residual @ residual + 1e-300), 0.9)
    variance = residual @ residual / (len(residual) - len(p)) * (1 + alike) / (1 - alike)
    scale = np.array([half_span, -centre / width_found, -np.sign(p[2])])
    covariance = np.linalg.pinv(solution.jac.T @ solution.jac)[:3, :3] * variance * scale * scale[:, None]
    # A stub as wide as its line follows 2 tan(u/2), not u; the difference at the ends of the range counts as error.
    covariance[1, 1] += (centre / width_found * (half_span / width_found) ** 2 / 3) ** 2
    found = Estimate(np.array([centre, centre / width_found, 1 - depth]), covariance)
    dense = dense_frequencies(f, centre, width_found * depth)
    circles = (data / feed(p, f), circle(p, dense)) if has_phase else (None, None)
    curves = FitCurves(f, data, model(p, f), dense, model(p, dense), *circles)
    warnings = [
        f"Only the floor of this broad notch was fitted. Its loaded Q and coupling take the thru level as {level:.3g}; "
        "the unloaded Q hardly depends on that."
    ]
    return resonance_from(found, "notch", curves, level * (1 - depth), warnings if is_assumed else [])
