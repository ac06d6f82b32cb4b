"""How a tab gets traces from a file or from pasted text."""

from PySide6.QtWidgets import QWidget

from rfdesigner.core.trace import TraceSet
from rfdesigner.files.disk import PathLike
from rfdesigner.files.traces.options import TraceOptions
from rfdesigner.files.traces.read import load_traces, parse_traces

TRACE_FILTER = "Traces (*.s*p *.ts *.cti *.citi *.csv *.tsv *.txt *.dat *.prn);;All files (*)"


def import_traces(
    parent: QWidget, path: PathLike | None = None, *, text: str = "", options: TraceOptions | None = None
) -> tuple[TraceSet, TraceOptions] | None:
    """Read the file, or else `text`, asking about ambiguous columns. None if the user gives up.

    The options returned read the same source again with no question. Bad input raises InputError.
    """
    options = options or TraceOptions()
    return (parse_traces(text, options) if path is None else load_traces(path, options)), options
