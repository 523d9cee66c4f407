"""What a follower is."""

import asyncio
import math
import time
from abc import ABC, abstractmethod
from typing import ClassVar

import msgspec

from charts.errors import LinewatchError
from monitor.stream.counters import log
from monitor.stream.kafka.connection import plain_errors

RETRY_PAUSE = 2.0
RETELL_AFTER = 300.0


class Status(msgspec.Struct, kw_only=True):
    """What a follower tells its worker, for the metrics and the page. Each adds its own figures."""

    trouble: str | None = "it is starting."
    is_chosen: bool = False  # Whether it does the work for all workers. The others stand by.
    notices: list[str] = []


class Follower(ABC):
    """It is made in the worker and pickled, so it opens nothing until it runs."""

    name: ClassVar[str]
    grace: ClassVar[float] = 5.0  # Seconds that it may take to finish, when it is told to stop.
    status: Status
    worker_url: str  # Of its worker's page. It is set before the follower runs.

    @abstractmethod
    async def follow(self) -> None:
        """Work until anything is in doubt, and raise that. Set `status.trouble` to None once all is well."""

    async def run(self) -> None:
        """As in a worker, there is one way to recover: to begin again from what is stored."""
        told, told_at = None, -math.inf
        while True:
            try:
                with plain_errors():
                    await self.follow()
                continue
            except LinewatchError as error:
                self.status.trouble, unexpected = str(error), None
            except Exception as error:
                self.status.trouble, unexpected = f"an unexpected error: {error!r}.", error
            finally:
                self.status.is_chosen = False
            if self.status.trouble != told or time.monotonic() - told_at > RETELL_AFTER:
                told, told_at = self.status.trouble, time.monotonic()
                log.warning("%s: %s Trying again.", self.name, told, exc_info=unexpected)
            await asyncio.sleep(RETRY_PAUSE)
