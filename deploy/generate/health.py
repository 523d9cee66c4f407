"""The monitor's own dashboard: whether it is there, keeps up, and can read what it is sent."""

from typing import Any

from deploy.generate.alerts.alert import UP
from deploy.generate.panels import board, figure, graph, plain
from monitor.web.metrics import catalogue as m


def _rate(counter: object, labels: str = "") -> str:
    grouping = f" by ({labels}) " if labels else ""
    return f"sum{grouping}(rate({counter}[$__rate_interval]))"


def health_dashboard() -> dict[str, Any]:
    latencies = {
        name: f"histogram_quantile({share}, {_rate(f'{m.LATENCY}_bucket', 'le')})"
        for name, share in (("median", 0.5), ("99th percentile", 0.99))
    }
    faults = {
        "rejected: {{cause}}": _rate(m.REJECTED, "cause"),
        "lost": _rate(m.LOST),
        "time went backwards": _rate(m.BACKWARDS),
    }
    lag = f"sum by (topic) (max by (topic, partition) ({m.LAG}))"
    joins = f"increase({m.SESSIONS}[$__rate_interval])"
    figures = [
        figure("Workers up", f"sum({UP}) or vector(0)"),
        figure("Workers ready", f"sum({m.READY}) or vector(0)"),
        figure("Charts", f"sum({m.CHARTS})"),
        figure("Charts learning", f"sum({m.LEARNING})", above_zero="blue"),
        figure("Idle entries", f"sum(max by (chart) ({m.IDLE}))", above_zero="orange"),
        figure("Split lines", f"sum({m.SPLIT})", above_zero="orange"),
    ]
    graphs = [
        graph("Measurements a second", {"{{topic}}": _rate(m.MEASUREMENTS, "topic")}),
        graph("Lag", {"{{topic}}": lag}).description(m.LAG.help),
        graph("Latency", latencies, "s").description(m.LATENCY.help),
        graph("Checkpoint age", {"{{instance}}": str(m.CHECKPOINT_AGE)}, "s"),
        graph("Alarms a minute", {"{{chart}}": f"60 * {_rate(m.ALARMS, 'chart')}"}),
        graph("Faulty records a second", faults),
        graph("CPU", {"{{instance}}": _rate('process_cpu_seconds_total{job="linewatch"}', "instance")})
        .unit("percentunit")
        .span(8),
        graph("Memory", {"{{instance}}": 'process_resident_memory_bytes{job="linewatch"}'}, "bytes").span(8),
        graph("Joins of the group", {"{{instance}}": joins}).description(m.SESSIONS.help).span(8),
    ]
    every = [*figures, *(each.min(0) for each in graphs)]
    return plain(board("health", "Whether the workers are there, and keep up.", every))
