from rfdesigner.project.edits.strips import gaps as gaps
from rfdesigner.project.edits.strips import new_strip as new_strip
from rfdesigner.project.edits.strips import with_edge_moved as with_edge_moved
from rfdesigner.project.edits.strips import with_source_moved as with_source_moved
from rfdesigner.project.edits.strips import with_strip_moved as with_strip_moved
