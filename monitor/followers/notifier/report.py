"""How an address fares, for the log, the page and the metrics."""

import math
import time

from monitor.followers.follower import RETELL_AFTER
from monitor.followers.notifier.failures import Failure
from monitor.stream.counters import log
from monitor.text import counted

LOSS_SHOWN_FOR = 86400.0


class Report:
    def __init__(self, label: str) -> None:
        self.label, self.messages = label, 0
        self.failure: str | None = None
        self._refusal: str | None = None
        self._loss, self._lost_at, self._logged_at = "", -math.inf, -math.inf

    @property
    def notices(self) -> list[str]:
        is_recent = time.monotonic() - self._lost_at < LOSS_SHOWN_FOR
        return [notice for notice in (self.failure, self._refusal, self._loss * is_recent) if notice]

    def note_failure(self, reason: str) -> None:
        notice = f'Messages do not reach "{self.label}": {reason}. They are kept, and tried again.'
        if notice != self.failure or time.monotonic() - self._logged_at > RETELL_AFTER:
            log.warning("notifier: %s", notice)
            self._logged_at = time.monotonic()
        self.failure = notice

    def note_sent(self, refusal: Failure | None) -> None:
        if self.failure:
            log.info('notifier: Messages reach "%s" again.', self.label)
        self.messages, self.failure, self._refusal = self.messages + 1, None, None
        if refusal:
            self._refusal = (
                f'"{self.label}" refused the latest message: {refusal.reason}. '
                "It was sent only a count and a link."
                if refusal.may_be_for_content
                else f'Some recipients of "{self.label}" did not get the latest message: {refusal.reason}. '
                "Check their mail addresses."
            )
            log.warning("notifier: %s", self._refusal)

    def note_loss(self, count: int, topic: str) -> None:
        self._lost_at = time.monotonic()
        self._loss = (
            f'Kafka dropped {counted(count, "record")} of {topic} before they were read for "{self.label}", '
            "which may have missed alarms. Make that topic's retention longer than any outage."
        )
        log.warning("notifier: %s", self._loss)

    def stand_by(self) -> None:
        self.failure = self._refusal = None
