"""Z, Y, H, G and mixed-mode matrices as single-ended S."""

import re
from collections.abc import Sequence

import numpy as np

from rfdesigner.core.arrays import Complexes, Floats
from rfdesigner.core.errors import InputError, quoted


def as_scattering(matrices: Complexes, letter: str, z0: Floats | None) -> Complexes:
    """`z0` is None if the matrices are normalised already.

    A normalised matrix M gives y = M x, where x is each port's current (sign +1) or voltage (sign -1) and y the other.
    The waves are a = (y + x) / 2 and b = sign (y - x) / 2, so S = sign (M + 1)^-1 (M - 1).
    """
    if letter == "s":
        return matrices
    ports = matrices.shape[-1]
    if letter in "hg" and ports != 2:
        raise InputError(f"{letter.upper()}-parameters are defined for two ports only, not {ports}")
    signs = np.array({"z": [1] * ports, "y": [-1] * ports, "h": [1, -1], "g": [-1, 1]}[letter])
    if z0 is not None:
        scale = z0 ** (-signs / 2)
        matrices = matrices * np.outer(scale, scale)
    one = np.eye(ports)
    try:
        return signs[:, None] * np.linalg.solve(matrices + one, matrices - one)
    except np.linalg.LinAlgError:
        raise InputError(f"these {letter.upper()}-parameters have no S-parameters: the matrix is singular") from None


def mode_basis(order: Sequence[str], z0: Floats) -> tuple[Floats, Floats]:
    """For entries such as D1,2 C1,2 S3: the orthogonal matrix from ports' waves to modes', and each mode's z0."""
    ports = len(z0)
    wrong = InputError(f"[Mixed-Mode Order] {quoted(' '.join(order))} does not describe each of {ports} ports once")
    if len(order) != ports:
        raise wrong
    basis, references = np.zeros((ports, ports)), np.empty(ports)
    for row, entry in enumerate(order):
        if not re.fullmatch(r"s[0-9]{1,3}|[dc][0-9]{1,3},[0-9]{1,3}", entry.lower()):
            raise wrong
        members = [int(port) - 1 for port in entry[1:].split(",")]
        if not all(0 <= port < ports for port in members):
            raise wrong
        if z0[members[0]] != z0[members[-1]]:
            raise InputError(f"the two ports of {entry} must have the same reference impedance")
        weights, factor = {"s": ([1], 1), "d": ([1, -1], 2), "c": ([1, 1], 0.5)}[entry[0].lower()]
        basis[row, members] = np.array(weights) / np.sqrt(len(weights))
        references[row] = factor * z0[members[0]]
    if not np.allclose(basis @ basis.T, np.eye(ports)):
        raise wrong
    return basis, references
