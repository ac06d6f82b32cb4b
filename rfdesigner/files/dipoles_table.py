from rfdesigner.project.tables.dipoles import DIPOLE as DIPOLE
from rfdesigner.project.tables.dipoles import DIPOLE_SWEEP as DIPOLE_SWEEP
from rfdesigner.project.tables.dipoles import DIPOLES as SETTINGS  # noqa: F401
from rfdesigner.project.tables.dipoles import EXAMPLE as EXAMPLE
from rfdesigner.project.tables.dipoles import read_dipoles as read_dipoles
