"""The [studies.radiation] table of a project."""

import cmath

from rfdesigner.core.checks import check_range
from rfdesigner.core.errors import inside
from rfdesigner.core.units import Kind
from rfdesigner.project.project import Project
from rfdesigner.project.schema import Field, Table, read_variables
from rfdesigner.project.values import as_list, as_table
from rfdesigner.studies.radiation.settings import RadiationSettings
from rfdesigner.studies.settings import study_table

PLACE = ("studies", "radiation")
_CHOICES = ("polarisation", "towards", "quantity")


def _weight(amplitude: float = 1.0, phase: float = 0.0) -> complex:
    check_range("amplitude", amplitude, 0, 1e6)
    return cmath.rect(amplitude, phase)


WEIGHT = Table("weight", _weight, (
    Field("amplitude", "Amplitude", "The source's voltage; 0 leaves a matched load.", Kind.NUMBER, default="1"),
    Field("phase", "Phase", "The source's phase. A negative one lags.", Kind.ANGLE, default="0"),
))  # fmt: skip
FREQUENCY = Field(
    "frequency",
    "Frequency",
    "That of the patterns. By default the best match, or the best axial ratio of a circularly polarised antenna.",
    Kind.FREQUENCY,
    default="best match",
)
PLANES = (
    Field(
        "reference",
        "Co-polar at",
        "The co-polar direction, from x towards y (Ludwig 3).",
        Kind.ANGLE,
        default="as found",
    ),
    Field(
        "cut",
        "First cut, φ",
        "From x towards y. The second cut is at right angles to it.",
        Kind.ANGLE,
        default="E-plane",
    ),
)
STEERING = (
    Field(
        "steer_theta",
        "Steer to θ",
        "From broadside. It adds phases from the ports' positions.",
        Kind.ANGLE,
        default="not steered",
    ),
    Field("steer_phi", "at φ", "The bearing to steer in, from x towards y.", Kind.ANGLE, default="along the ports"),
)
_RADIATION = Table("Radiation", RadiationSettings, (FREQUENCY, *PLANES, *STEERING))


def read_radiation(project: Project) -> RadiationSettings:
    """Formulas may use the variables of [patch], and the table's own."""
    table = study_table(project, PLACE[-1])
    with inside(PLACE[-1]):
        with inside("variables"):
            own = as_table(table.get("variables", {}))
            drawn = as_table(project.get("patch", "variables", default={}))
        variables = read_variables({"variables": {**drawn, **own}})
        given = {key: table[key] for key in _CHOICES if key in table}
        if "weights" in table:
            with inside("weights"):
                sources = as_list(table["weights"])
            given["weights"] = []
            for index, source in enumerate(sources):
                with inside("weights", index):
                    given["weights"].append(WEIGHT.read(source, variables))
        settings: RadiationSettings = _RADIATION.read(table, variables, (*_CHOICES, "weights", "variables"), **given)
    return settings
