"""Every chart type, by its name in the config. A class that sets `type` enters itself."""

from typing import TYPE_CHECKING

from charts.errors import DesignError, suggest

if TYPE_CHECKING:
    from charts.chart import Chart

TYPES: "dict[str, type[Chart]]" = {}


def chart_type(name: str) -> "type[Chart]":
    if name not in TYPES:
        raise DesignError(f'unknown chart type "{name}". {suggest(name, TYPES)}')
    return TYPES[name]
