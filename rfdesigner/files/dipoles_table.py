"""The [dipoles] table of a project."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rfdesigner.core.errors import InputError, inside
from rfdesigner.core.expressions import Variables
from rfdesigner.core.units import Kind
from rfdesigner.files.patch_table import REFERENCE, SWEEP, read_substrate, read_variables
from rfdesigner.files.schema import Field, Form, Table, as_list, check_keys
from rfdesigner.solvers.dipoles.problem import Dipole, DipoleProblem


class _Word(Field):
    """Taken as it is written, for the constructor to check."""

    def read(self, source: object, variables: Variables) -> object:
        return source


EXAMPLE = {
    "substrate": {"eps_r": 3.25, "tan_d": 0, "h": 7.96},
    "sweep": {"start": 2.4, "stop": 3.8, "points": 201},
    "dipoles": [{"center": [0, 0], "length": 30, "width": 1}, {"center": [0, 50], "length": 30, "width": 1}],
}

DIPOLE = Table("Dipole", Dipole, (
    Field("center", "Centre", "The x and y of the strip's centre.", form=Form.PAIR),
    Field("length", "Length", "The strip's length along x, from tip to tip."),
    Field("width", "Width", "The strip's width along y."),
    _Word("kind", "Kind", "What is at the centre: a port, a load, or unbroken metal.", Kind.NUMBER, default="fed"),
    Field("r", "R", "The load's resistance.", Kind.NUMBER, default="0", unit="Ω"),
    Field("x", "X", "The load's reactance, the same at every frequency.", Kind.NUMBER, default="0", unit="Ω"),
    Field("l_nh", "L", "An inductor in series with the load.", Kind.NUMBER, default="0", unit="nH"),
    Field("c_pf", "C", "A capacitor in series with the load.", Kind.NUMBER, default="none", unit="pF"),
))  # fmt: skip
DIPOLE_SWEEP = Table(
    "Sweep", SWEEP.build, (SWEEP.fields[0], replace(SWEEP.fields[1], help="The highest frequency."), SWEEP.fields[2])
)
SETTINGS = Table("Dipoles", DipoleProblem, (
    Field("frequency", "Study at", "Where the resonant length, currents, spacing and scan are worked out.",
          Kind.FREQUENCY, default="resonance"),
    REFERENCE,
    Field("bases", "Bases", "The odd number of triangles of current on each strip. Left out, it is 19, "
          "or more on a long strip.", Kind.NUMBER, Form.COUNT, default="automatic"),
))  # fmt: skip
_PARTS = {
    "substrate": "{ eps_r = 3.25, h = 7.96 }",
    "sweep": "{ start = 2.4, stop = 3.8 }",
    "dipoles": "[{ center = [0, 0], length = 30, width = 1 }]",
}


def read_dipoles(table: Mapping[str, Any] | None) -> DipoleProblem:
    if table is None:
        raise InputError("the project has no [dipoles] table")
    others = ("variables", *_PARTS)
    check_keys(table, (*others, *(field.key for field in SETTINGS.fields)), " in [dipoles]")
    for key, example in _PARTS.items():
        if key not in table:
            raise InputError(f"is missing; add one such as {key} = {example}", (key,))
    variables, dipoles = read_variables(table), []
    substrate = read_substrate(table, variables)
    with inside("sweep"):
        sweep = DIPOLE_SWEEP.read(table["sweep"], variables)
    with inside("dipoles"):
        for index, item in enumerate(as_list(table["dipoles"])):
            with inside(index):
                dipoles.append(DIPOLE.read(item, variables))
    problem: DipoleProblem = SETTINGS.read(table, variables, others, substrate=substrate, sweep=sweep, dipoles=dipoles)
    return problem
