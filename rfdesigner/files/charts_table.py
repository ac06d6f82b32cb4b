from rfdesigner.core.units import PS as PICOSECOND  # noqa: F401
from rfdesigner.project.tables.charts import FEED_END as FEED_END
from rfdesigner.project.tables.charts import MAX_MARKERS as MOST_MARKERS  # noqa: F401
from rfdesigner.project.tables.charts import SEARCHES as SEARCHES
from rfdesigner.project.tables.charts import Marker as Marker
from rfdesigner.project.tables.charts import Reference as Reference
from rfdesigner.project.tables.charts import TraceChoices as TraceChoices
from rfdesigner.project.tables.charts import check_tabs as check_tabs
from rfdesigner.project.tables.charts import read_markers as read_markers
from rfdesigner.project.tables.charts import read_reference as read_reference
from rfdesigner.project.tables.charts import read_trace_choices as read_trace_choices
