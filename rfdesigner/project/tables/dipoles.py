"""The [dipoles] table of a project."""

from rfdesigner.core.network import Sweep
from rfdesigner.project.schema import VARIABLES, Field, Flag, Geometry, Section, Table
from rfdesigner.project.tables.patch import REFERENCE, SUBSTRATE, SWEEP
from rfdesigner.project.values import TomlTable
from rfdesigner.solvers.dipoles.problem import KINDS, Dipole, DipoleProblem

# The reference case that the solver is compared with openEMS on, so its slab is no laminate on sale.
EXAMPLE: TomlTable = {
    "substrate": {"eps_r": 3.25, "tan_d": 0, "h": 7.96},
    "sweep": {"start": 2.4, "stop": 3.8, "points": 201},
    "dipoles": [{"center": [0, 0], "length": 30, "width": 1}, {"center": [0, 50], "length": 30, "width": 1}],
}

DIPOLE = Table("Dipole", Dipole, (
    Field.pair("center", "Centre", "The x and y of the strip's centre.", geometry=Geometry.POSITION),
    Field("length", "Length", "The strip's length along x, from tip to tip.", geometry=Geometry.LENGTH),
    Field("width", "Width", "The strip's width along y.", geometry=Geometry.LENGTH),
    Field.choice("kind", "Kind", "What is at the centre: a port, a load, or unbroken metal.", KINDS),
    Field.number("r", "R", "The load's resistance.", unit="Ω"),
    Field.number("x", "X", "The load's reactance, the same at every frequency.", unit="Ω"),
    Field.number("l_nh", "L", "An inductor in series with the load.", unit="nH"),
    Field.number("c_pf", "C", "A capacitor in series with the load.", default="none", unit="pF"),
))  # fmt: skip
_STOP = Field.frequency("stop", "Stop", "The highest frequency.")
DIPOLE_SWEEP = Table("Sweep", Sweep, (SWEEP["start"], _STOP, SWEEP["points"]))
DIPOLES = Section("dipoles", "Dipoles", DipoleProblem, (
    VARIABLES,
    Field.nested("substrate", SUBSTRATE, missing="add one such as substrate = { eps_r = 3.25, h = 7.96 }"),
    Field.nested("sweep", DIPOLE_SWEEP, missing="add one such as sweep = { start = 2.4, stop = 3.8 }"),
    Field.rows("dipoles", DIPOLE, missing="add one such as dipoles = [{ center = [0, 0], length = 30, width = 1 }]"),
    Field.frequency("frequency", "Study at", "Where the resonant length, currents, spacing and scan are worked out.",
                    default="resonance",
                    flag=Flag("F", "where the resonant length, currents, spacing and scan are worked out")),
    REFERENCE,
    Field.count("bases", "Bases", "The odd number of triangles of current on each strip. Left out, it is 19, "
                "or more on a long strip.", default="automatic"),
))  # fmt: skip
