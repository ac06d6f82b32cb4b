from rfdesigner.project.edits.arranging import variable_units as variable_units
from rfdesigner.project.edits.arranging import with_new_variable as with_new_variable
from rfdesigner.project.edits.arranging import with_port_kind as with_port_kind
from rfdesigner.project.edits.arranging import without_variable as without_variable
from rfdesigner.project.formulas import typed_value as typed_value
from rfdesigner.project.formulas import units_from_uses as units_from_uses
