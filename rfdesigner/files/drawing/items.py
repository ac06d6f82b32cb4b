from rfdesigner.project.edits.drawing import Drawing as Drawing
from rfdesigner.project.edits.drawing import Item as Item
from rfdesigner.project.edits.drawing import Ref as Ref
from rfdesigner.project.edits.drawing import bounds_of as bounds_of
from rfdesigner.project.edits.drawing import nearest_on as nearest_on
from rfdesigner.project.edits.drawing import point_paths as point_paths
from rfdesigner.project.values import leaves as leaves
from rfdesigner.project.values import value_at as source_at  # noqa: F401
