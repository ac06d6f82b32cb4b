"""Names that have moved."""

from rfdesigner.board.accuracy import ACCURACIES as ACCURACIES
from rfdesigner.board.accuracy import Accuracy as Accuracy
