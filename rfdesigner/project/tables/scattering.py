"""The [scattering] table of a project."""

from functools import partial

from rfdesigner.core.network import Sweep
from rfdesigner.project.schema import VARIABLES, Field, Flag, Section, Table
from rfdesigner.solvers.scattering.problem import PLANES, SCHEMES, Body, PlaneWave, ScatteringProblem, StraightWire

BODY = Table("Body", Body, (
    Field.triple("semi_axes", "Semi-axes", "Half the body's size along x, y and z. It lies at the origin."),
    Field.number("eps_r", "Permittivity", "The relative permittivity. Plastics have about 3, and a hand about 40."),
    Field.number("tan_d", "Loss tangent", "The permittivity is eps_r (1 - j tan_d)."),
    Field.number("mu_r", "Permeability", "The relative permeability."),
    Field.number("mu_tan_d", "Magnetic loss", "The permeability is mu_r (1 - j mu_tan_d)."),
))  # fmt: skip
WIRE = Table("Wire", StraightWire, (
    Field.triple("from", "From", "The x, y and z of one end. Wires whose axes meet are joined.", argument="start"),
    Field.triple("to", "To", "The x, y and z of the other end.", argument="end"),
    Field("radius", "Radius", "The wire's radius. A strip acts like a wire of a quarter of its width."),
    Field.number("feed", "Feed", "Where the wire is fed, as a fraction of its length: 0.5 is the middle.",
                 default="none"),
    Field("gap", "Gap", "The width of the feed. By default the diameter, or length/50 if more.", default="auto"),
))  # fmt: skip
WAVE = Table("Wave", PlaneWave, (
    Field.angle("theta", "Theta", "The angle from +z to the direction in which the wave travels."),
    Field.angle("phi", "Phi", "The azimuth of that direction, from +x towards +y."),
    Field.angle("polarisation", "Polarisation",
                "The turn of E from the theta direction towards phi. At 0, 0, 0, E is x."),
    Field.angle("ellipticity", "Ellipticity", "0 is linear, 45 right-hand circular and -45 left-hand circular."),
))  # fmt: skip
SCATTERING_SWEEP = Table("Sweep", partial(Sweep, points=101), (
    Field.frequency("start", "Start", "The lowest frequency."),
    Field.frequency("stop", "Stop", "The highest frequency."),
    Field.count("points", "Points", "How many frequencies to report. Most are interpolated."),
))  # fmt: skip
SCATTERING = Section("scattering", "Scattering", ScatteringProblem, (
    VARIABLES,
    Field.nested("body", BODY),
    Field.nested("wave", WAVE),
    Field.nested("sweep", SCATTERING_SWEEP),
    Field.rows("wires", WIRE),
    Field.frequency("frequency", "Frequency", "The frequency of the patterns, currents and near field."),
    Field.choice("scheme", "Scheme",
                 "Confocal refines itself to the residual. The paper's has a fixed grid, and suits only thick wires.",
                 dict(zip(SCHEMES, ("Confocal", "The paper's"), strict=True))),
    Field.number("residual", "Residual", "The boundary residual to reach, as a fraction: 0.01 is 1 %.",
                 flag=Flag("R", "the residual to reach, instead of the project's: 0.01 is 1 %")),
    Field.count("sources", "Sources", "A fixed number of sources on each surface.", default="auto"),
    Field.number("ke", "Ke", "The inner surface's shortest semi-axis, over the body's.", default="auto"),
    Field.number("ki", "Ki", "The outer surface's shortest semi-axis, over the body's.", default="auto"),
    Field.choice("cut", "Plane", "The plane in which the near field is shown.", PLANES),
    Field("cut_at", "Cut at", "Where the near field's plane crosses the third axis."),
))  # fmt: skip
