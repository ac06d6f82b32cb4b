"""Names that have moved."""

# ruff: noqa: F401
from rfdesigner.board.layout import CopperLayout as Layout
from rfdesigner.board.layout import build_layout as build_layout
