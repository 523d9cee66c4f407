"""Whether Kafka answers at this moment. A session may wait half a minute before it gives up."""

import asyncio
import contextlib
import time

from aiokafka.conn import AIOKafkaConnection

from monitor.config import Kafka
from monitor.stream.kafka.connection import connect
from monitor.stream.private_api.metadata import describe

ASK_EVERY = 0.5  # Seconds.
PATIENCE = 2.0
FIRST_ANSWER_WITHIN = 0.5
GOES_ON_FOR = 15.0


class Probe:
    """It has a connection of its own, and only for as long as someone wants to know."""

    def __init__(self, kafka: Kafka) -> None:
        self._brokers = [kafka.model_copy(update={"brokers": (each,)}) for each in kafka.brokers]
        self._connection: AIOKafkaConnection | None = None
        self._asking: asyncio.Task[None] | None = None
        self._has_asked, self._is_silent, self._wanted_at = asyncio.Event(), False, 0.0

    async def is_silent(self) -> bool:
        self._wanted_at = time.monotonic()
        if not self._asking or self._asking.done():
            self._has_asked, self._is_silent = asyncio.Event(), False
            self._asking = asyncio.create_task(self._keep_asking())
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._has_asked.wait(), FIRST_ANSWER_WITHIN)
        return self._is_silent

    async def _keep_asking(self) -> None:
        try:
            while time.monotonic() - self._wanted_at < GOES_ON_FOR:
                # Twice, since one broker may have gone while the others are well.
                self._is_silent = not (await self._answers() or await self._answers())
                self._has_asked.set()
                await asyncio.sleep(ASK_EVERY)
        finally:
            self._disconnect()

    async def _answers(self) -> bool:
        try:
            async with asyncio.timeout(PATIENCE):
                self._connection = self._connection or await self._connect()
                await describe(self._connection, [])
        except Exception:  # The session says why, when it fails in its turn.
            self._disconnect()
        return self._connection is not None

    async def _connect(self) -> AIOKafkaConnection:
        """To whichever broker is first, so that one that hangs does not speak for all."""
        attempts, first = [asyncio.create_task(connect(each)) for each in self._brokers], None

        def close_unless_first(attempt: asyncio.Task[AIOKafkaConnection]) -> None:
            if not attempt.cancelled() and not attempt.exception() and attempt.result() is not first:
                attempt.result().close()

        try:
            for attempt in asyncio.as_completed(attempts):
                with contextlib.suppress(Exception):
                    return (first := await attempt)
            raise ConnectionError
        finally:
            for each in attempts:
                each.add_done_callback(close_unless_first)

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None
