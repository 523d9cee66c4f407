"""What an alert is, and the parts of queries that several share."""

from dataclasses import dataclass
from typing import Literal

from monitor.web.metrics import catalogue as m

UP = 'up{job="linewatch"}'


@dataclass(frozen=True)
class Alert:
    """It fires for each series that `query` has given for `wait`.

    Grafana fires on a value and not on a series, so every query gives values above 0. The texts use only
    `$labels`, since `$value` means different things to the two.
    """

    name: str
    severity: Literal["critical", "warning"]
    when: str
    query: str
    summary: str
    remedy: str
    wait: str = "0s"
    is_of_a_line: bool = False  # Then it links to that line's chart.


def bridged(series: object, labels: str, seconds: int = m.RECENT) -> str:
    """In a restart or a rebalance a series vanishes, and may return on another worker. This one stays."""
    grouping = f" by ({labels}) " if labels else ""
    return f"max{grouping}(max_over_time({series}[{seconds // 60}m]))"


def within(seconds: int, timestamp: object, labels: str) -> str:
    """A timestamp shows an event between two scrapes, the first too, where a counter's increase may not."""
    return f"{bridged(timestamp, labels, seconds)} > time() - {seconds}"
