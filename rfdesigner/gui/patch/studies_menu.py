"""Names that have moved."""

from rfdesigner.gui.patch.solution import StudiesButton as StudiesButton
from rfdesigner.gui.patch.solution import add_studies as add_studies
