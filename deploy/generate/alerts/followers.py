"""The alerts about the recorder and the notifier."""

from deploy.generate.alerts.alert import Alert, within
from monitor.web.metrics import catalogue as m


def _recorder_backlog(offset: str = "") -> str:
    return f"max(min_over_time({m.HISTORY_LAG}[2m]{offset}))"


ALERTS = [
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
        query=within(3600, m.HISTORY_LAST_LOSS, ""),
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
        "MessagesFailing",
        "critical",
        when="A message to an address in `notify` is being retried.",
        query=f"max by (address) ({m.NOTIFY_FAILING}) > 0",
        summary="Alarms do not reach {{ $labels.address }}",
        remedy="Try it with `linewatch notify --test`. Its messages wait, and are sent once it answers.",
        wait="5m",
    ),
    Alert(
        "NotifierDown",
        "critical",
        when="A worker's notifier cannot use Kafka, or its process keeps ending.",
        query=f"1 - {m.NOTIFIER_UP} > 0",
        summary="Worker {{ $labels.instance }} cannot send messages",
        remedy="The page and the worker's log give the cause. The alarms wait on Kafka meanwhile.",
        wait="5m",
    ),
]
