"""The slab's Green's function less its asymptote, tabulated against distance.

Gxx = Zh + kx^2 (Ze - Zh)/kr^2, so one kernel acts between currents and one between their derivatives. For large kr
each spectrum tends to a constant over kr, whose transform is that constant over 2 pi R. What is left falls as 1/kr^3.
Its static part is summed as images, because on a thin slab it all but cancels the asymptote.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.substrate import Substrate
from rfdesigner.core.units import C0, ETA0
from rfdesigner.solvers.layered.spectral import sheet_impedances, sommerfeld_path, static_images, static_spectra

TERMS = 14  # of the Chebyshev series on each panel of distance
_NODES = chebyshev.chebpts1(TERMS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS - 1))
_PATH_RANGE = 3.0  # of frequency; far below its top, a path passes the branch point in too few steps


class Kernels(NamedTuple):
    """The last two axes are (current, charge) and frequency."""

    singular: Complexes  # the factors on 1/R
    rest: Complexes  # [panel * TERMS + term, :, :]


def graded_edges(first: float, ratio: float, widest: float, last: float) -> Floats:
    """Edges from 0 to `last` or beyond, of panels that grow from `first` wide to `widest`."""
    edges = [0.0, min(first, widest)]
    while edges[-1] < last and edges[-1] * (ratio - 1) < widest:
        edges.append(edges[-1] * ratio)
    return np.asarray(np.r_[edges, edges[-1] + widest * np.arange(1, (last - edges[-1]) / widest + 1)])


class KernelTable:
    """The slab's kernels, for frequencies up to `top` and distances up to `farthest`."""

    def __init__(self, substrate: Substrate, top: float, farthest: float) -> None:
        self.substrate, self._top = substrate, top
        self.wavelength = substrate.wavelength(top)
        widest = min(self.wavelength, farthest)
        self._edges = graded_edges(min(substrate.h, widest / 4), 2, widest, farthest)
        self._distances = (self._edges[:-1, None] + np.diff(self._edges)[:, None] * (_NODES + 1) / 2).ravel()
        depths, strengths = static_images(substrate)
        inverse = 1 / (4 * np.pi * np.hypot(self._distances[:, None], depths[1:]))
        self._images = _as_series(np.stack([-inverse[:, 0], inverse @ strengths[1:]], axis=1))[..., None]
        self._direct = np.array([[1], [strengths[0]]]) / (4 * np.pi)
        self._paths: dict[int, tuple[Complexes, Complexes]] = {}

    def at(self, frequencies: Floats) -> Kernels:
        k0 = 2 * np.pi * frequencies / C0
        factors = np.stack([1j * ETA0 * k0, ETA0 / (1j * k0)])
        rest = self._images * factors
        bands = np.log(np.maximum(self._top / frequencies, 1)) // math.log(_PATH_RANGE)
        for band in np.unique(bands):
            kr, transform = self._path(int(band))
            own = bands == band
            ze, zh = sheet_impedances(self.substrate, k0[own], kr)
            static = np.stack(static_spectra(self.substrate, kr), axis=1) * factors[:, own]
            spectra = np.stack([zh, (ze - zh) / kr**2], axis=1) - static
            rest[..., own] += (transform @ spectra.reshape(len(kr), -1)).reshape(len(rest), 2, -1)
        return Kernels(self._direct * factors, rest)

    def means(self, distances: Floats, weights: Floats) -> tuple[slice, Floats]:
        """Rows of `Kernels.rest`, and the matrix that takes them to the weighted mean over each row of `distances`."""
        panels = np.minimum(np.searchsorted(self._edges, distances, "right"), len(self._edges) - 1) - 1
        left, right = self._edges[panels], self._edges[panels + 1]
        terms = chebyshev.chebvander((2 * distances - left - right) / (right - left), TERMS - 1)
        first, last = int(panels.min()), int(panels.max()) + 1
        shares = (panels[:, None] == np.arange(first, last)[:, None]) * weights
        return slice(first * TERMS, last * TERMS), (shares @ terms).reshape(len(distances), -1)

    def _path(self, band: int) -> tuple[Complexes, Complexes]:
        if band not in self._paths:
            k0 = 2 * np.pi * self._top / C0 / _PATH_RANGE**band
            # The ground's echo ripples the spectrum as distance ripples the Bessel function.
            path = sommerfeld_path(self.substrate, k0, max(self._edges[-1], 4 * self.substrate.h))
            self._paths[band] = path.kr[:, None], _as_series(path.transform(self._distances))
        return self._paths[band]


def _as_series(values: Complexes) -> Complexes:
    """Turn a row for each distance into a row for each term."""
    return (_TO_SERIES @ values.reshape(-1, TERMS, values.shape[1])).reshape(values.shape)
