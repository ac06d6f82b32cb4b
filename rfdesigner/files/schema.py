from rfdesigner.project.schema import AXES as AXES
from rfdesigner.project.schema import Field as Field
from rfdesigner.project.schema import Table as Table
from rfdesigner.project.schema import ValueShape as Form  # noqa: F401
from rfdesigner.project.schema import read_items as read_items
from rfdesigner.project.values import as_list as as_list
from rfdesigner.project.values import as_table as as_table
from rfdesigner.project.values import check_keys as check_keys
