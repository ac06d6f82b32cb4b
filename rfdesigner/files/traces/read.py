"""The one reader of measured traces."""

from rfdesigner.core.progress import Progress, silent
from rfdesigner.core.trace import TraceSet
from rfdesigner.files.disk import PathLike
from rfdesigner.files.traces.options import TraceOptions


def load_traces(path: PathLike, options: TraceOptions | None = None, progress: Progress = silent) -> TraceSet:
    """Read a file. Errors name it; AmbiguousTable asks for `options`."""
    raise NotImplementedError


def parse_traces(text: str, options: TraceOptions | None = None, progress: Progress = silent) -> TraceSet:
    """Read pasted text."""
    raise NotImplementedError
