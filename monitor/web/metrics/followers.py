"""The metrics of the followers, from their latest reports."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, cast

from monitor.followers.follower import Follower
from monitor.web.metrics import catalogue as m
from monitor.web.metrics.lines import Sample

if TYPE_CHECKING:
    from monitor.followers.notifier.notifier import NotifierStatus
    from monitor.followers.recorder import RecorderStatus


def follower_samples(followers: Mapping[str, Follower]) -> Iterator[Sample]:
    if "recorder" in followers:
        yield from _of_recorder(cast("RecorderStatus", followers["recorder"].status))
    if "notifier" in followers:
        yield from _of_notifier(cast("NotifierStatus", followers["notifier"].status))


def _of_recorder(status: "RecorderStatus") -> Iterator[Sample]:
    yield m.HISTORY_UP, (), status.trouble is None
    yield m.HISTORY_ROWS, (), status.rows
    yield m.HISTORY_DATABASES, (), status.databases
    yield m.HISTORY_LAST_LOSS, (), status.last_loss or math.nan
    yield from ((m.HISTORY_LAG, (topic,), lag) for topic, lag in status.lag.items())


def _of_notifier(status: "NotifierStatus") -> Iterator[Sample]:
    yield m.NOTIFIER_UP, (), status.trouble is None
    yield from ((m.NOTIFY_FAILING, (label,), label in status.failing) for label in status.messages)
    yield from ((m.MESSAGES, (label,), count) for label, count in status.messages.items())
