from rfdesigner.project.edits.strips import strip_items as strip_items
from rfdesigner.project.edits.strips import with_method as with_method
from rfdesigner.project.tables.strips import EXAMPLE as EXAMPLE
from rfdesigner.project.tables.strips import OPTIONAL as OPTIONAL
from rfdesigner.project.tables.strips import SOURCES as SOURCES
from rfdesigner.project.tables.strips import STRIP as STRIP
from rfdesigner.project.tables.strips import STRIPS as GEOMETRY  # noqa: F401
from rfdesigner.project.tables.strips import SWEEP_FIELDS as SWEEP_FIELDS
from rfdesigner.project.tables.strips import SYNTHESIS as SYNTHESIS
from rfdesigner.project.tables.strips import read_strips as read_strips
