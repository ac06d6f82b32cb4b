from rfdesigner.project.tables.patch import SHOW as SHOW
from rfdesigner.project.tables.patch import WIRE_MODEL as WIRE  # noqa: F401
from rfdesigner.project.tables.patch import read_wire as read_wire
