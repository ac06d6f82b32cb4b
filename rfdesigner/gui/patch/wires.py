"""Names that have moved."""

from rfdesigner.gui.patch.figures import wire_model_figures as wire_model_figures
