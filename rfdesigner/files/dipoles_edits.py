from rfdesigner.project.edits.dipoles import ARRAY as ARRAY
from rfdesigner.project.edits.dipoles import ROWS as ROWS
from rfdesigner.project.edits.dipoles import Outline as Outline
from rfdesigner.project.edits.dipoles import outlines_of as outlines_of
from rfdesigner.project.edits.dipoles import placed_above as placed_above
from rfdesigner.project.edits.dipoles import with_array as with_array
from rfdesigner.project.edits.dipoles import with_length as with_length
from rfdesigner.project.edits.dipoles import with_moved as with_moved
