from rfdesigner.project.edits.dragging import Outcome as Outcome
from rfdesigner.project.edits.dragging import moved as moved
from rfdesigner.project.edits.dragging import point_moved as point_moved
from rfdesigner.project.edits.dragging import resized as resized
from rfdesigner.project.edits.dragging import scaled as scaled
from rfdesigner.project.edits.dragging import value_set as value_set
from rfdesigner.project.edits.dragging import with_sheets_following as with_sheets_following
