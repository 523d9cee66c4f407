"""Every alert, written once for both Prometheus and Grafana."""

from dataclasses import dataclass
from typing import Literal

from monitor.web import catalogue as m

UP = 'up{job="linewatch"}'
CHART = "line, chart, by"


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


def _bridged(series: object, labels: str, seconds: int = m.RECENT) -> str:
    """In a restart or a rebalance a series vanishes, and may return on another worker. This one stays."""
    grouping = f" by ({labels}) " if labels else ""
    return f"max{grouping}(max_over_time({series}[{seconds // 60}m]))"


def _within(seconds: int, timestamp: object, labels: str) -> str:
    """A timestamp shows an event between two scrapes, the first too, where a counter's increase may not."""
    return f"{_bridged(timestamp, labels, seconds)} > time() - {seconds}"


def _in_alarm(limits: str) -> str:
    active, raised = (f'{metric}{{limits="{limits}"}}' for metric in (m.ACTIVE, m.LAST_ALARM))
    return f"{_bridged(active, CHART)} > 0\nor {_within(m.RECENT, raised, CHART)}"


def _backlog(offset: str = "") -> str:
    """Lag rises and falls with each batch. Its low points show whether the workers keep up."""
    return f"sum by (topic) (max by (topic, partition) (min_over_time({m.LAG}[2m]{offset})))"


def _recorder_backlog(offset: str = "") -> str:
    return f"max(min_over_time({m.HISTORY_LAG}[2m]{offset}))"


_WHERE = "Line {{ $labels.line }}, chart {{ $labels.chart }}{{ if $labels.by }} ({{ $labels.by }}){{ end }}"

ALERTS = [
    Alert(
        "LineOutOfControl",
        "warning",
        when=f"A control chart is in alarm, or was within {m.RECENT // 60} minutes.",
        query=_in_alarm("control"),
        summary=f"{_WHERE}: out of control",
        remedy="Open the line on the live page, see where the change began, and look for its cause there. "
        "After an adjustment, restart its charts with `linewatch reset`.",
    ),
    Alert(
        "LineOutOfSpecification",
        "critical",
        when="The same, for units beyond `lsl` or `usl`.",
        query=_in_alarm("spec"),
        summary=f"{_WHERE}: units out of specification",
        remedy="Hold the units made since the alarm was raised, and check the process and the gauge. "
        "The live page and `linewatch alarms` name the first unit.",
    ),
    Alert(
        "LineSilent",
        "warning",
        when="No value has come for the entry's `silent_after`. Never, for an entry without one.",
        # Back from an outage, a worker finds lines silent until it has read what came meanwhile. So the
        # latest value counts, and must last; only a gap is filled from the past.
        query=f"(\n  max by (line, chart) ({m.SILENT})\n"
        f"  or max by (line, chart) (last_over_time({m.SILENT}[5m]))\n) > 0",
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
        query=f"{_bridged(m.IDLE, 'chart')} > 0\nunless {_bridged(m.STATISTIC, 'chart')}",
        summary="Chart {{ $labels.chart }} has had no point on any line",
        remedy="Compare the entry's `field`, `lines` and `when` with the measurements. "
        "The live page and the worker's log list the fields and lines that were seen.",
        wait="10m",
    ),
    Alert(
        "PartNotCharted",
        "warning",
        when="Within the hour, a value came for a part that has no limits, or that no entry takes.",
        query=_within(3600, f'{m.UNCHARTED}{{cause!="filtered"}}', CHART),
        summary=f"{_WHERE}: its values are not judged",
        remedy="Add a row for the part to the limits file, or `learn` to its entry, or an entry whose "
        "`when` takes it. Then restart the workers.",
    ),
    Alert(
        "LinesSplit",
        "warning",
        when="A line comes on two partitions, so each of its charts sees only a part of it.",
        query=f"{_bridged(m.SPLIT, '')} > 0",
        summary="A line comes on two partitions, and is charted on each",
        remedy="The worker's log names the line. Give it one Kafka key, or set `kafka.rekey: always`. "
        "Then retire it once with `linewatch reset --forget`.",
    ),
    Alert(
        "RecordsRejected",
        "warning",
        when="A record was rejected within 15 minutes.",
        query=_within(900, m.LAST_REJECTED, "cause"),
        summary="Records are being rejected (cause: {{ $labels.cause }})",
        remedy="Read the rejected topic, where each record has its reason and its bytes. "
        "Correct the producer, or `input` in the config.",
    ),
    Alert(
        "RecordsLost",
        "critical",
        when="Within the hour, Kafka was found to have dropped records that no worker had read.",
        query=_within(3600, m.LAST_LOSS, ""),
        summary="Kafka dropped measurements before they were judged",
        remedy="The worker's log names the topic. Judge that period from another copy with "
        "`linewatch replay`, and make the topic's retention longer than any outage.",
    ),
    Alert(
        "LagGrowing",
        "warning",
        when="A topic's backlog is over 100 records, and larger than 5 minutes before.",
        query=f"{_backlog()} > 100\n> {_backlog(' offset 5m')}",
        summary="The workers are falling behind on topic {{ $labels.topic }}, so alarms come late",
        remedy="If the workers' CPUs are busy, add workers, up to one for each partition. "
        "If not, look in their logs for what they are waiting for.",
        wait="10m",  # Longer than the comparison reaches back, so that one burst does not fire it.
    ),
    Alert(
        "HistoryDown",
        "warning",
        when="A worker's recorder cannot use the database or its topics.",
        query=f"1 - {m.HISTORY_UP} > 0",
        summary="Worker {{ $labels.instance }} cannot record the history",
        remedy="The page and the worker's log give the cause, such as a database that is down or full. "
        "Alarms go on. The history catches up, if that is mended within the retention of the points topic.",
        wait="2m",
    ),
    Alert(
        "HistoryBehind",
        "warning",
        when="The recorder's backlog is over 100 offsets, and larger than 5 minutes before.",
        query=f"{_recorder_backlog()} > 100\n> {_recorder_backlog(' offset 5m')}",
        summary="The history is falling behind",
        remedy="The database takes points more slowly than they come. Give it a faster disk or more memory.",
        wait="10m",
    ),
    Alert(
        "HistoryGap",
        "warning",
        when="Within the hour, Kafka was found to have dropped records that were not yet in the history.",
        query=_within(3600, m.HISTORY_LAST_LOSS, ""),
        summary="The history has a gap",
        remedy="The worker's log names the topic. Make its retention longer than any outage of the database.",
    ),
    Alert(
        "HistorySplit",
        "warning",
        when="The workers of one group write to different databases.",
        query=f"max({m.HISTORY_DATABASES}) > 1",
        summary="The workers each keep a history of their own",
        remedy="Give them all the same PostgreSQL in `history.url`.",
        wait="2m",
    ),
    Alert(
        "WorkerNotReady",
        "warning",
        when="A worker answers, but is not judging.",
        query=f"1 - {m.READY} > 0",
        summary="Worker {{ $labels.instance }} is running, but is not ready",
        remedy="Its `/readyz` gives the reason. Most often it cannot reach Kafka.",
        wait="5m",
    ),
    Alert(
        "WorkerDown",
        "warning",
        when="A worker that Prometheus knows of does not answer, while another does.",
        query=f"1 - {UP} > 0\nand on () {UP} == 1",
        summary="Worker {{ $labels.instance }} does not answer",
        remedy="Read its log and restart it. If it has stopped, the other workers have taken over its lines.",
        wait="2m",
    ),
    Alert(
        "WorkerMissing",
        "warning",
        when="Discovery finds fewer workers than it did for 5 minutes on end within the hour.",
        # With DNS discovery a dead worker leaves no target to be down. Workers are counted, since one that is
        # replaced has a new address, and a count must have lasted, since a rolling update briefly adds one.
        query=f"max_over_time(min_over_time((count({UP}) or vector(0))[5m:30s])[1h:1m])\n"
        f"- count({UP}) > 0\nand on () {UP} == 1",
        summary="A worker has gone, and none has replaced it",
        remedy="Find the container that stopped, read its log and restart it. "
        "If you scaled down on purpose, this ends within an hour.",
        wait="2m",
    ),
    Alert(
        "NoWorker",
        "critical",
        when="No worker answers.",
        query=f"absent({UP} == 1)",
        summary="No worker answers, so no line is being watched",
        remedy="Read the workers' logs and start one. It goes on from its last checkpoint.",
        wait="2m",
    ),
]
