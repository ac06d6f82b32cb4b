"""Measurements made up from solved boards."""

import dataclasses
from functools import cache

import numpy as np

import rfdesigner as rf
from rfdesigner.core.network import renormalised
from rfdesigner.files.traces.read import load_traces
from rfdesigner.project.measurements import Measurement
from rfdesigner.studies.fit.solve import Reflection, reflection_from


def on(problem, **substrate):
    return dataclasses.replace(problem, substrate=dataclasses.replace(problem.substrate, **substrate))


@cache
def built(problem, eps_r, tan_d, accuracy="normal"):
    """Over a sweep of its own, so that its mesh is not the fit's."""
    sweep = rf.Sweep(0.8 * problem.sweep.start, 1.15 * problem.sweep.stop)
    return rf.solve_patch(dataclasses.replace(on(problem, eps_r=eps_r, tan_d=tan_d), sweep=sweep, accuracy=accuracy))


def measure(board, band=None, points=801, delay=0.0, loss_db=0.0, noise=0.0, ripple=0.0, z0=50.0, phase=True, seed=0):
    """`band` is in GHz. The delay and the loss are one way, and the ripple is an echo from 6 ns away."""
    sweep, random = board.problem.sweep, np.random.default_rng(seed)
    f = np.linspace(*(np.array(band) * 1e9 if band else (sweep.start, sweep.stop)), points)
    s = renormalised(board.network_at(f), z0).s[:, 0, 0] * np.exp(-4j * np.pi * f * delay)
    s = s * 10 ** (-loss_db * np.sqrt(f / f.mean()) / 10) + ripple * np.exp(-4j * np.pi * f * 6e-9 + 1j * seed)
    s = s + noise * random.normal(size=(points, 2)).view(complex)[:, 0]
    return Reflection("board", f, s if phase else abs(s) + 0j, not phase, z0)


def from_file(path, ports=1, parameter=None):
    return reflection_from(Measurement(path.name, load_traces(path), {}), ports, parameter)


def save(measured, path):
    rows = (f"{f:.0f} {s.real:.6f} {s.imag:.6f}" for f, s in zip(measured.frequencies, measured.values, strict=True))
    path.write_text("\n".join([f"# Hz S RI R {measured.z0}", *rows]))
    return path
