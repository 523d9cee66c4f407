"""The alerts about the workers, and the records that they read."""

from deploy.generate.alerts.alert import UP, Alert, within
from monitor.web.metrics import catalogue as m


def _backlog(offset: str = "") -> str:
    """Lag rises and falls with each batch. Its low points show whether the workers keep up."""
    return f"sum by (topic) (max by (topic, partition) (min_over_time({m.LAG}[2m]{offset})))"


ALERTS = [
    Alert(
        "RecordsRejected",
        "warning",
        when="A record was rejected within 15 minutes.",
        query=within(900, m.LAST_REJECTED, "cause"),
        summary="Records are being rejected (cause: {{ $labels.cause }})",
        remedy="Read the rejected topic, where each record has its reason and its bytes. "
        "Correct the producer, or `input` in the config.",
    ),
    Alert(
        "RecordsLost",
        "critical",
        when="Within the hour, Kafka was found to have dropped records that no worker had read.",
        query=within(3600, m.LAST_LOSS, ""),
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
