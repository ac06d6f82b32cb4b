from rfdesigner.project.tables.scattering import BODY as BODY
from rfdesigner.project.tables.scattering import CUT_AT as CUT_AT
from rfdesigner.project.tables.scattering import FREQUENCY as FREQUENCY
from rfdesigner.project.tables.scattering import SCATTERING_SWEEP as SWEEP  # noqa: F401
from rfdesigner.project.tables.scattering import SOLVER_FIELDS as SOLVER_FIELDS
from rfdesigner.project.tables.scattering import WAVE as WAVE
from rfdesigner.project.tables.scattering import WIRE as WIRE
from rfdesigner.project.tables.scattering import read_scattering as read_scattering
