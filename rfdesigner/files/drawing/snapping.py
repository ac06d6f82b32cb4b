from rfdesigner.project.edits.drawing import Snap as Snap
from rfdesigner.project.edits.drawing import Snapper as Snapper
from rfdesigner.project.edits.drawing import Snapping as Snapping
from rfdesigner.project.edits.drawing import round_step as round_step
