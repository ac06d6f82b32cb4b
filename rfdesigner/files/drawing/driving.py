from rfdesigner.project.edits.dragging import with_sources as with_sources
from rfdesigner.project.edits.dragging import with_values as with_values
from rfdesigner.project.edits.dragging import with_variables_solved as with_variables_solved
from rfdesigner.project.edits.drawing import CLOSE_ENOUGH as CLOSE_ENOUGH
from rfdesigner.project.formulas import variables_behind as variables_behind
