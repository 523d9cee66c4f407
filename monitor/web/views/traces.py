"""A trace as columns, the same from memory and from the history."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.engine.recording.record import ROW, Series, Trace
from monitor.web.views import View


def series_view(series: Series) -> View:
    return {
        "key": series.key,
        "name": series.chart,
        "type": series.type,
        "fields": series.fields,
        "by": series.by,
        "when": series.when,
    }


def trace_view(trace: Trace) -> View:
    """JSON has no NaN and no infinity, so those arrive as null."""
    columns = {name: _short(trace.rows[name]) for name in ROW.names or ()}
    texts = {"unit": trace.units.tolist(), "several": trace.several.tolist()}
    return {
        "length": len(trace.rows),
        "count": trace.count,
        "is_thinned": trace.is_thinned,
        "columns": columns | {name: column if any(column) else None for name, column in texts.items()},
    }


def _short(column: NDArray[Any]) -> Any:
    """One value stands for a column that does not vary, as most limits do not."""
    if not np.isfinite(column).any():
        return None
    return column[0].item() if (column == column[0]).all() else column.tolist()
