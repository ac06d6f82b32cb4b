"""All that the planar solver knows of the stack: kernels of distance, feeds, and responses to plane waves.

With J the sheet current, Q its divergence and Jz_n the amplitude of cos(n pi z/h) on vertical metal,

    Z_ab = IntInt J_a.J_b K_A + Q_a Q_b K_qq + (Q_a Jz_bn + Jz_an Q_b) K_qz[n] + Jz_an Jz_bm K_zz[n, m].

A vertical cosine current has an exact parallel-plate field with no tangential E at z = h. The slab's
Green's function acts on the difference between the real top current and the parallel-plate one, which
gives K_qz and K_zz; the parallel-plate poles cancel.

Each kernel is split into a singular static part and a smooth rest. All are multiplied by k0, which makes
them nearly polynomial in frequency.

A port drives the cosine modes of its post. With a the post's radius, q = n pi/h and P(x, y) = I0(q x) K0(q y), the
feeds are the quasi-static fields of a post between parallel plates. Modes that are among the unknowns are left to
the solver; the rest, and the feed's own near field, make a capacitance across the port.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import i0e, i1e, k0e

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.substrate import Stack, Substrate
from rfdesigner.core.units import C0, EPS0, ETA0
from rfdesigner.solvers.layered import spectral
from rfdesigner.solvers.line import hammerstad
from rfdesigner.solvers.line.model import StripSection

_STATIC_ROWS = 4097
_STATIC_SAMPLES = 48


@dataclass(frozen=True, eq=False)
class StaticKernels:
    """Four real kernels K(rho), with rows even in t = rho/(rho + scale) from 0 to 1.

    The columns are K_A, the real and imaginary parts of K_qq, and the spread part of the conductor loss.
    `point` holds K rho/(1 - t)^2, and `ring` holds F/t with F = Int_0^rho K s ds. Both are smooth.
    """

    scale: float
    point: Floats
    ring: Floats


@dataclass(frozen=True, eq=False)
class KernelTerms:
    """The kernels' smooth parts. The last axis runs over frequencies, or over terms of a series in frequency.

    Rows are even in sqrt(rho), from 0 to `farthest`. Vertical mode 0 is a uniform current, and mode n is
    cos(n pi z/h) - (-1)^n, which is zero at the top.
    """

    farthest: float
    log_scale: float
    planar: Complexes  # [row, (A, qq), :] without the static parts
    mixed: Complexes  # [row, mode, :]
    vertical: Complexes  # [row, mode, mode, :] without the logarithm
    logarithm: Complexes  # [mode, mode, :], the factor on asinh(log_scale/rho)
    static: Complexes  # [4, :], the factors on the StaticKernels
    sheet_loss: Complexes  # [:], the factor on Int J_a.J_b dS
    wall_loss: Complexes  # [mode, mode, :], for a vertical sheet of unit width

    @property
    def arrays(self) -> tuple[Complexes, ...]:
        return self.planar, self.mixed, self.vertical, self.logarithm, self.static, self.sheet_loss, self.wall_loss

    @property
    def count(self) -> int:
        return len(self.sheet_loss)

    @property
    def distances(self) -> Floats:
        """The distance of each row."""
        return self.farthest * np.linspace(0, 1, len(self.planar)) ** 2

    def combined(self, weights: Floats) -> "KernelTerms":
        """Return new terms that are sums of these: `weights` is [old, new]."""
        flat = [array.reshape(-1, len(weights)) @ weights for array in self.arrays]
        shaped = [new.reshape(*old.shape[:-1], -1) for new, old in zip(flat, self.arrays, strict=True)]
        return KernelTerms(self.farthest, self.log_scale, *shaped)


def mode_shapes(modes: int) -> Floats:
    """Return how much cos(n pi z/h) each vertical mode holds, as [mode, n]."""
    shapes = np.eye(modes)
    shapes[1:, 0] = -((-1.0) ** np.arange(1, modes))
    return shapes


@lru_cache(maxsize=16)
def static_kernels(stack: Stack) -> StaticKernels:
    substrate = stack.as_substrate()
    scale = 2 * substrate.h
    samples, to_rows = _static_sampling()
    t = samples[:, None]
    rho = scale * t / (1 - t)

    def images(depths: Floats, strengths: Complexes | Floats) -> Complexes:
        """Tabulate Sum c/(4 pi R). The strengths add up to zero, which these forms use to avoid cancellation."""
        r = np.hypot(rho, depths)
        point = -(depths**2) / (r * (r + rho)) / (1 - t) ** 2
        ring = -depths * rho * (1 + rho / (r + depths)) / (r + rho) / t
        return np.asarray(np.stack([point, ring]) @ strengths / (4 * np.pi))

    # The ground's current is the strip's, spread by exp(-kr h). The strip's two faces differ by the field of
    # its image, exp(-2 kr h). So loss goes as 1/2 + exp(-4 kr h)/2 + exp(-2 kr h); the first term is local.
    depths = scale * np.array([1.0, 2.0])
    r = np.hypot(rho, depths)
    loss = np.stack([depths * rho / r**3 / (1 - t) ** 2, rho**2 / (r * (r + depths)) / t]) @ [1, 0.5] / (2 * np.pi)
    inductive = images(np.array([0, scale]), np.array([1.0, -1.0])).real
    electric = images(*spectral.static_images(substrate))
    point, ring = to_rows @ np.stack([inductive, electric.real, electric.imag, loss], axis=-1)
    return StaticKernels(scale, point, ring)


def vertical_inductance(stack: Stack, rho: Floats) -> Floats:
    """Return the mutual inductance over mu0 of two uniform vertical filaments, from the ground to the metal."""
    length = 2 * stack.as_substrate().h  # with the image in the ground
    return np.asarray((length * np.arcsinh(length / rho) - np.hypot(rho, length) + rho) / (4 * np.pi))


@cache
def _static_sampling() -> tuple[Floats, Floats]:
    """Return Chebyshev points in t, and the matrix that interpolates from them to the tables' rows."""
    nodes = chebyshev.chebpts1(_STATIC_SAMPLES)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, _STATIC_SAMPLES - 1))
    return (nodes + 1) / 2, chebyshev.chebvander(np.linspace(-1, 1, _STATIC_ROWS), _STATIC_SAMPLES - 1) @ to_series


def frequency_terms(stack: Stack, top: float, farthest: float, modes: int) -> Callable[[Floats], KernelTerms]:
    """Return a function that gives the terms at frequencies up to `top`. Its calls share one Sommerfeld path."""
    substrate = stack.as_substrate()
    k0 = 2 * np.pi * top / C0
    waves = k0 * math.sqrt(substrate.eps_r) * farthest
    rows = math.ceil(max(48, 8 * waves, min(8 * math.sqrt(farthest / substrate.h), 600)))
    path = spectral.sommerfeld_path(substrate, k0, farthest)
    transform = path.transform(farthest * np.linspace(0, 1, rows) ** 2)
    return partial(_terms, substrate, path.kr[:, None], transform, farthest, modes)


def _terms(
    substrate: Substrate, kr: Complexes, transform: Complexes, farthest: float, modes: int, frequencies: Floats
) -> KernelTerms:
    h, permittivity = substrate.h, substrate.permittivity
    k0 = 2 * np.pi * frequencies / C0
    ze, zh = (k0 * impedance for impedance in spectral.sheet_impedances(substrate, k0, kr))
    static_a, static_qq = spectral.static_spectra(substrate, kr)
    inductive, electric = 1j * ETA0 * k0**2, np.full(len(k0), -1j * ETA0)
    planar = np.stack([zh - inductive * static_a, (ze - zh) / kr**2 - electric * static_qq], axis=1)

    order = np.arange(modes)
    shapes = mode_shapes(modes)
    signed = shapes * (-1.0) ** order
    b = permittivity * k0**2 - (np.pi * order[:, None] / h) ** 2
    t = b / (b - kr[:, None] ** 2)
    own_weight = np.where(order, h / 2, h)
    own = np.einsum("an,bn,n->abn", shapes, shapes, own_weight).reshape(-1, modes) * ETA0 / (1j * permittivity)
    signed_t, top = signed @ t, signed.sum(axis=1)[:, None]
    ze, zh = ze[:, None] / kr[:, None] ** 2, zh[:, None] / kr[:, None] ** 2
    mixed = ze * signed_t - zh * top
    vertical = (ze * signed_t)[:, :, None] * signed_t[:, None] - (zh * top)[:, :, None] * top
    logarithm = -own @ b
    # (1 - exp(-kr h))/kr^2 is the spectrum of asinh(h/rho)/(2 pi).
    vertical += (own @ t + logarithm * (np.expm1(-kr * h) / kr**2)[:, None]).reshape(vertical.shape)

    def in_space(spectra: Complexes) -> Complexes:
        return (transform @ spectra.reshape(len(kr), -1)).reshape(-1, *spectra.shape[1:])

    sheet, spread, wall = (k0 * impedance for impedance in _loss_impedances(substrate, frequencies))
    return KernelTerms(
        farthest=farthest,
        log_scale=h,
        planar=in_space(planar),
        mixed=in_space(mixed),
        vertical=in_space(vertical),
        logarithm=logarithm.reshape(modes, modes, -1) / (2 * np.pi),
        static=np.stack([inductive, electric, 1j * electric, spread]),
        sheet_loss=sheet,
        wall_loss=((shapes * own_weight) @ shapes.T)[:, :, None] * wall,
    )


def _loss_impedances(substrate: Substrate, frequencies: Floats) -> tuple[Complexes, Complexes, Complexes]:
    """Return the surface impedances for the local and the spread part of the loss, and for vertical metal."""
    metal = substrate.metal
    if metal is None:
        zero = np.zeros(len(frequencies), complex)
        return zero, zero, zero
    face = metal.surface_impedance(frequencies)
    depth = (1 + 1j) * metal.thickness / metal.skin_depth(frequencies)
    # For wide metal these add up to two faces of foil, each face/tanh(depth).
    return face / 2 / np.tanh(depth / 2), face * (1 / np.tanh(depth) + np.tanh(depth / 2) / 2) / 1.5, face


@dataclass(frozen=True, eq=False)
class PortFeed:
    """How a port drives the conductor under it."""

    drive: Floats  # the voltage that 1 V at the port puts on each vertical mode
    capacitance: complex


def uniform_feed(modes: int) -> PortFeed:
    """Return the feed of a source that is spread evenly over the height, or that has no height."""
    return PortFeed(mode_shapes(modes)[:, 0], 0j)


def coax_feed(stack: Stack, radius: float, opening_radius: float, modes: int) -> PortFeed:
    slab = stack.as_substrate()
    return _post_feed(slab, modes, *_coax(radius, opening_radius, slab.h, modes))


def gap_feed(stack: Stack, radius: float, gap: float, modes: int) -> PortFeed:
    slab = stack.as_substrate()
    return _post_feed(slab, modes, *_gap(radius, gap, slab.h, modes))


def _post_feed(slab: Substrate, modes: int, voltages: Floats, capacitance: float) -> PortFeed:
    return PortFeed(mode_shapes(modes) @ np.r_[1.0, voltages[: modes - 1]], EPS0 * slab.permittivity * capacitance)


def _wavenumbers(h: float, finest: float) -> Floats:
    """Return each q to sum over. Past 1/finest the terms fall as 1/n^3, so these leave out about 1e-4."""
    return np.pi / h * np.arange(1, min(math.ceil(30 * h / finest), 400_000) + 30)


def _gap(a: float, gap: float, h: float, modes: int) -> tuple[Floats, float]:
    q = _wavenumbers(h, min(a, gap))
    voltages = np.sinc(q * gap / np.pi)
    left_out = 1 / (i0e(q * a) * k0e(q * a))
    left_out[: modes - 1] = 0
    # The sheet that stands for the post also has a field inside it, which a solid post does not.
    hollow = q * a * i1e(q * a) / i0e(q * a)
    return voltages, 4 * np.pi / h * float(np.sum(voltages**2 * (left_out - hollow) / q**2))


def _coax(a: float, b: float, h: float, modes: int) -> tuple[Floats, float]:
    q = _wavenumbers(h, min(a, b - a))
    log = math.log(b / a)
    aa, bb = i0e(q * a) * k0e(q * a), i0e(q * b) * k0e(q * b)
    ab = i0e(q * a) * k0e(q * b) * np.exp(q * (a - b))
    left_out = (aa - ab) ** 2 / aa
    left_out[: modes - 1] = 0
    total = log * h**2 / 6 + np.sum((2 * ab - aa - bb + left_out) / q**2)
    return (aa - ab) / log, 4 * np.pi / (h * log**2) * float(total)


def vertical_drive(stack: Stack, frequency: float, kr: Floats, transforms: Complexes) -> Complexes:
    """Return what vertical currents add to the drive of TM waves. `transforms` is [kr, n], of each cos(n pi z/h).

    That is j kr Sum_n (-1)^n Jz_n/(er k0^2 - (n pi/h)^2 - kr^2).
    """
    slab = stack.as_substrate()
    order = np.arange(transforms.shape[1])
    b = slab.permittivity * (2 * np.pi * frequency / C0) ** 2 - (np.pi * order / slab.h) ** 2
    total: Complexes = (transforms * (-1.0) ** order / (b - kr[:, None] ** 2)).sum(axis=1)
    return 1j * kr * total


def far_field_factors(stack: Stack, frequency: float, cos: Floats) -> Complexes:
    """Return r E for a unit drive, as [(theta, phi), direction]: -j k0 Ze/(2 pi) and -j k0 cos(theta) Zh/(2 pi)."""
    k0 = 2 * np.pi * frequency / C0
    ze, zh = spectral.sheet_impedances(stack.as_substrate(), np.array(k0), k0 * np.sqrt(1 - cos**2) + 0j)
    return -1j * k0 / (2 * np.pi) * np.stack([ze, cos * zh])


def guided_waves(stack: Stack, frequency: float) -> list[spectral.SurfaceWave]:
    """Return the surface waves that the stack carries."""
    return spectral.surface_waves(stack.as_substrate(), frequency)


def second_wave_cutoff(stack: Stack) -> float:
    """Return the frequency above which the stack carries more than one surface wave."""
    return stack.as_substrate().second_wave_cutoff


def gap_capacitance(stack: Stack) -> float:
    """Return the F/m that a narrow gap in the top metal gains each time that it is made e times narrower."""
    return EPS0 * (1 + stack.as_substrate().eps_r) / math.pi


def foil_factor(stack: Stack, width: float) -> float:
    """Return the Z0 of a line of the real foil over that of a flat one, which is what the kernels describe."""
    slab = stack.as_substrate()
    flat = StripSection(width, slab.h, 0.0, slab.eps_r)
    real = flat._replace(thickness=slab.metal.thickness if slab.metal else 0.0)
    return float(hammerstad.wave(real, 0.0).z0 / hammerstad.wave(flat, 0.0).z0)
