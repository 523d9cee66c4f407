"""The responses topic: adding to it, and following it."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable

import msgspec
from aiokafka import TopicPartition

from monitor.config import Config
from monitor.errors import BrokerError, ConfigError, StateError
from monitor.response import Response, read_response
from monitor.shelves import Shelves
from monitor.stream.counters import log
from monitor.stream.kafka.connection import new_consumer, new_producer, plain_errors, running
from monitor.stream.kafka.requirements import WRITE, require_rights
from monitor.stream.kafka.topics import Names, ensure_topics, existing_topics

PATIENCE = 10.0  # Someone is waiting for the answer.
RETRY_PAUSE = 1.0
LOOK_EVERY = 10.0


@contextlib.asynccontextmanager
async def publishing(config: Config) -> AsyncIterator[Callable[[Response], Awaitable[None]]]:
    """Gives a function that returns once Kafka has the response. The right to write is checked first."""
    if not (topic := Names.of(config).responses):
        raise ConfigError(
            'nothing in the config would keep a response. Add history: {url: "sqlite:///plant.db"}, '
            "and restart the workers."
        )

    async def publish(response: Response) -> None:
        async with asyncio.timeout(PATIENCE):
            await producer.send_and_wait(topic, msgspec.json.encode(response), response.line.encode(), 0)

    with plain_errors():
        async with contextlib.AsyncExitStack() as stack:
            async with asyncio.timeout(PATIENCE):
                require_rights(await ensure_topics(config.kafka, {topic: "responses"}, 1), {topic: WRITE})
                producer = await stack.enter_async_context(running(new_producer(config.kafka)))
            yield publish


class ResponseLog:
    """What the whole topic says. Each worker reads it for itself, so shelving needs no database."""

    def __init__(self, config: Config) -> None:
        self._kafka, self._topic = config.kafka, Names.of(config).responses
        self.shelves = Shelves()
        self.answers: dict[str, list[Response]] = {}  # By episode, the oldest first.
        self._ids: set[str] = set()
        self._has_tried = asyncio.Event()

    def __contains__(self, response: Response) -> bool:
        return response.id in self._ids

    async def caught_up(self, patience: float) -> None:
        """Wait for the first reading, unless that has failed."""
        if self._topic:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._has_tried.wait(), patience)

    async def follow(self) -> None:
        while self._topic:
            try:
                with plain_errors():
                    await self._read(self._topic)
            except BrokerError:
                pass  # The worker meets the same trouble, and tells of it.
            except Exception:
                log.exception("the responses cannot be read. Trying again.")
                await asyncio.sleep(LOOK_EVERY)
            self._has_tried.set()
            await asyncio.sleep(RETRY_PAUSE)

    async def _read(self, topic: str) -> None:
        """From the beginning, for as long as the topic is the same one."""
        if not (found := await existing_topics(self._kafka, [topic])):
            return
        tp, clock = TopicPartition(topic, 0), asyncio.get_running_loop().time
        async with running(new_consumer(self._kafka, auto_offset_reset="earliest")) as consumer:
            consumer.assign([tp])
            end, looked = (await consumer.end_offsets([tp]))[tp], clock()
            while True:
                if not self._has_tried.is_set() and await consumer.position(tp) >= end:
                    self._has_tried.set()
                for record in (await consumer.getmany(timeout_ms=1000, max_records=1000)).get(tp, ()):
                    # The recorder tells of foreign records, and of a later release's.
                    with contextlib.suppress(ValueError, TypeError, StateError):
                        self._add(read_response(record.value))
                if clock() - looked > LOOK_EVERY:
                    looked = clock()
                    if await existing_topics(self._kafka, [topic]) != found:
                        return

    def _add(self, response: Response) -> None:
        if response not in self:
            self._ids.add(response.id)
            self.shelves.add(response)
            if response.episode:
                self.answers.setdefault(response.episode, []).append(response)
