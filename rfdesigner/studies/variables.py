"""Names that have moved."""

from rfdesigner.studies.settings import numeric_variables as numeric_variables
from rfdesigner.studies.settings import problem_with as problem_with
