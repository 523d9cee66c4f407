"""Every metric, written once. The dashboards and the alerts are generated from these."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Metric:
    kind: Literal["counter", "gauge", "histogram"]
    stem: str
    labels: tuple[str, ...]
    help: str

    def __str__(self) -> str:
        return f"linewatch_{self.stem}"


def _counter(stem: str, labels: str, text: str) -> Metric:
    return Metric("counter", stem, tuple(labels.split()), text)


def _gauge(stem: str, labels: str, text: str) -> Metric:
    return Metric("gauge", stem, tuple(labels.split()), text)


MEASUREMENTS = _counter("measurements_total", "topic", "Measurements read.")
ALARMS = _counter("alarms_total", "chart", "Alarms raised.")
REJECTED = _counter("rejected_total", "cause", "Records sent to the rejected topic.")
BACKWARDS = _counter("backward_times_total", "", "Measurements older than the one before them on their line.")
REPEATS = _counter("repeated_values_total", "", "Values that came again, and made no new point.")
LOST = _counter("lost_records_total", "", "Offsets that Kafka dropped before they were read.")
SESSIONS = _counter("sessions_total", "", "Times that the worker has joined its group afresh.")
LATENCY = Metric(
    "histogram", "processing_latency_seconds", (), "Age of each batch's oldest record, once judged."
)

READY = _gauge("ready", "", "1 while the worker has its state and is judging.")
PAGE = _gauge(
    "page_info", "url", "Always 1. Alerts link to this address: `http.public_url`, or the worker's own."
)
LAG = _gauge("consumer_lag", "topic partition", "Offsets that are yet to be judged.")
CHECKPOINT_AGE = _gauge("checkpoint_age_seconds", "", "Age of the oldest work that is not yet stored.")
LAST_REJECTED = _gauge("last_rejected_timestamp_seconds", "cause", "When a record was last rejected.")
LAST_LOSS = _gauge("last_loss_timestamp_seconds", "", "When records were last found to have gone unread.")
LINES = _gauge("lines", "status", "Lines of each status.")
OMITTED = _gauge("lines_omitted", "", "Lines without series of their own, because of http.exported_lines.")
SPLIT = _gauge("lines_split", "", "Lines that came on two partitions, and are charted on each.")
CHARTS_OMITTED = _gauge(
    "charts_omitted", "", "Charts without all their series, because of http.exported_charts."
)
CHARTS = _gauge("charts", "", "Charts, over all lines.")
LEARNING = _gauge("charts_learning", "", "Charts that have no limits yet.")
OVERSPENT = _gauge("charts_over_budget", "", "Charts that raise far more alarms than their budget allows.")
IDLE = _gauge("chart_idle", "chart", "1 if measurements come, but the entry has never had a point.")

HISTORY_UP = _gauge("history_up", "", "1 while this worker's recorder can use Kafka and the database.")
HISTORY_ROWS = _counter("history_rows_total", "", "Points and items of subgroups that were recorded.")
HISTORY_LAG = _gauge("history_lag", "topic", "Offsets that are yet to be recorded. One is a block of points.")
HISTORY_DATABASES = _gauge("history_databases", "", "Different databases that the group's workers write to.")
HISTORY_LAST_LOSS = _gauge(
    "history_last_loss_timestamp_seconds", "", "When records were last found to have gone unrecorded."
)

NOTIFIER_UP = _gauge("notifier_up", "", "1 while this worker's notifier can use Kafka.")
NOTIFY_FAILING = _gauge("notify_failing", "address", "1 while a message to the address is being retried.")
MESSAGES = _counter("messages_total", "address", "Messages that the address has taken. A digest is one.")

STATUS = _gauge("line_status", "line", "0 no chart, 1 watching, 2 learning, 3 silent, 4 in alarm.")
LAST_MEASUREMENT = _gauge("last_measurement_timestamp_seconds", "line", "When a measurement was last judged.")
SILENT = _gauge("chart_silent", "line chart", "1 if no value has come for the entry's silent_after.")
UNCHARTED = _gauge(
    "last_uncharted_timestamp_seconds",
    "line chart by cause",
    "When a value last came that was not judged: `no_limits`, `no_entry` or `filtered`.",
)
ACTIVE = _gauge("alarm_active", "line chart by limits", "1 while an alarm is open.")
LAST_ALARM = _gauge("last_alarm_timestamp_seconds", "line chart by limits", "When an alarm was last raised.")
SHELVED = _gauge(
    "chart_shelved", "line chart", "1, only while it is shelved. An empty chart is the whole line."
)
UNANSWERED = _gauge(
    "alarms_unanswered", "", "Alarms that no one has acknowledged. Each worker gives the whole plant's."
)
OLDEST_UNANSWERED = _gauge(
    "oldest_unanswered_timestamp_seconds", "", "When the oldest of them was raised. It needs causes or users."
)
OVER_BUDGET = _gauge(
    "chart_over_budget",
    "line chart by",
    "Its recent alarms over its budget, only while they are far above it.",
)
STATISTIC = _gauge("chart_statistic", "line chart by", "The latest point's statistic.")
CENTER = _gauge("chart_center", "line chart by", "The latest point's centre line.")
LCL = _gauge("chart_lcl", "line chart by", "The latest point's lower control limit.")
UCL = _gauge("chart_ucl", "line chart by", "The latest point's upper control limit.")
CPK = _gauge("chart_cpk", "line chart by", "Cpk since the start or the last reset, if the process is normal.")
PPK = _gauge("chart_ppk", "line chart by", "Ppk since the start or the last reset, if the process is normal.")
NOT_NORMAL = _gauge(
    "chart_baseline_not_normal",
    "line chart by",
    "1 where Cpk and Ppk may mislead, as the baseline was not normal.",
)

METRICS = [each for each in list(globals().values()) if isinstance(each, Metric)]

RECENT = 300  # Seconds for which an alarm keeps an alert firing, and keeps its line exported.
