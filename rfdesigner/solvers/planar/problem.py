"""Names that have moved."""

# ruff: noqa: F401
from rfdesigner.board.conductors import CoaxPort as CoaxPort
from rfdesigner.board.conductors import GapPort as GapPort
from rfdesigner.board.conductors import LinePort as LinePort
from rfdesigner.board.conductors import Port as Port
from rfdesigner.board.conductors import Post as Post
from rfdesigner.board.conductors import SeriesPort as SeriesPort
from rfdesigner.board.conductors import SheetConductor as Sheet
from rfdesigner.board.conductors import Short as Short
from rfdesigner.board.conductors import Via as Via
from rfdesigner.board.conductors import Wall as Wall
from rfdesigner.board.problem import MAX_PORTS as MOST_PORTS
from rfdesigner.board.problem import MAX_SHAPES as MOST_SHAPES
from rfdesigner.board.problem import MAX_SHORTS as MOST_SHORTS
from rfdesigner.board.problem import PatchProblem as PatchProblem
from rfdesigner.board.shapes import MAX_POLYGON_POINTS as MOST_POLYGON_POINTS
from rfdesigner.board.shapes import Ellipse as Ellipse
from rfdesigner.board.shapes import Point as Point
from rfdesigner.board.shapes import Polygon as Polygon
from rfdesigner.board.shapes import Rectangle as Rectangle
from rfdesigner.board.shapes import Shape as Shape
