"""Names that have moved."""

from rfdesigner.studies.resonator.methods import evaluate_typed as evaluate_typed
