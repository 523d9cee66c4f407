"""The alerts about lines and their charts."""

import textwrap

from deploy.generate.alerts.alert import Alert, bridged, within
from monitor.web.metrics import catalogue as m

CHART = "line, chart, by"
_WHERE = "Line {{ $labels.line }}, chart {{ $labels.chart }}{{ if $labels.by }} ({{ $labels.by }}){{ end }}"


def _in_alarm(limits: str) -> str:
    active, raised = (f'{metric}{{limits="{limits}"}}' for metric in (m.ACTIVE, m.LAST_ALARM))
    return f"{bridged(active, CHART)} > 0\nor {within(m.RECENT, raised, CHART)}"


def _unless_shelved(query: str) -> str:
    one_chart, whole_line = (
        bridged(f"{m.SHELVED}{{chart{test}}}", "line, chart") for test in ('!=""', '=""')
    )
    indented = textwrap.indent(query, "  ")
    return f"(\n{indented}\n)\nunless on (line, chart) {one_chart}\nunless on (line) {whole_line}"


ALERTS = [
    Alert(
        "LineOutOfControl",
        "warning",
        when=f"A control chart is in alarm, or was within {m.RECENT // 60} minutes.",
        query=_unless_shelved(_in_alarm("control")),
        is_of_a_line=True,
        summary=f"{_WHERE}: out of control",
        remedy="Open the line on the live page, see where the change began, and look for its cause there. "
        "After an adjustment, restart its charts with `linewatch reset`.",
    ),
    Alert(
        "LineOutOfSpecification",
        "critical",
        when="The same, for units beyond `lsl` or `usl`.",
        query=_unless_shelved(_in_alarm("spec")),
        is_of_a_line=True,
        summary=f"{_WHERE}: units out of specification",
        remedy="Hold the units, and check the process and the gauge. "
        "The page and `linewatch hold` list them.",
    ),
    Alert(
        "LineSilent",
        "warning",
        when="No value has come for the entry's `silent_after`. Never, for an entry without one.",
        # Back from an outage, a worker finds lines silent until it has read what came meanwhile. So the
        # latest value counts, and must last; only a gap is filled from the past.
        query=_unless_shelved(
            f"(\n  max by (line, chart) ({m.SILENT})\n"
            f"  or max by (line, chart) (last_over_time({m.SILENT}[5m]))\n) > 0"
        ),
        is_of_a_line=True,
        summary="Line {{ $labels.line }}, chart {{ $labels.chart }}: no values are coming",
        remedy="If the line is running, check its gauge and its gateway. If it has gone for good, "
        "retire it with `linewatch reset --forget`.",
        wait="1m",
    ),
    Alert(
        "ChartIdle",
        "warning",
        when="Measurements come, but an entry has never had a point.",
        # A worker knows only its own lines, and the entry may have points on another's.
        query=f"{bridged(m.IDLE, 'chart')} > 0\nunless {bridged(m.STATISTIC, 'chart')}",
        summary="Chart {{ $labels.chart }} has had no point on any line",
        remedy="Compare the entry's `field`, `lines` and `when` with the measurements. "
        "The live page and the worker's log list the fields and lines that were seen.",
        wait="10m",
    ),
    Alert(
        "PartNotCharted",
        "warning",
        when="Within the hour, a value came for a part that has no limits, or that no entry takes.",
        query=_unless_shelved(within(3600, f'{m.UNCHARTED}{{cause!="filtered"}}', CHART)),
        is_of_a_line=True,
        summary=f"{_WHERE}: its values are not judged",
        remedy="Add a row for the part to the limits file, or `learn` to its entry, or an entry whose "
        "`when` takes it. Then restart the workers.",
    ),
    Alert(
        "LinesSplit",
        "warning",
        when="A line comes on two partitions, so each of its charts sees only a part of it.",
        query=f"{bridged(m.SPLIT, '')} > 0",
        summary="A line comes on two partitions, and is charted on each",
        remedy="The worker's log names the line. Give it one Kafka key, or set `kafka.rekey: always`. "
        "Then retire it once with `linewatch reset --forget`.",
    ),
    Alert(
        "AlarmsUnanswered",
        "warning",
        when="An alarm has had no acknowledgement for an hour. Only with `causes` or `users_file`.",
        query=f"max({m.UNANSWERED}) > 0\nand on () min({m.OLDEST_UNANSWERED}) < time() - 3600",
        summary="Alarms are waiting for an answer",
        remedy="The page lists them, cleared or not. Acknowledge each there, or with `linewatch ack`.",
        wait="1m",
    ),
]
