"""The bridge's loop: take messages, publish them, and only then acknowledge them."""

import asyncio
import contextlib
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from typing import TypeVar

from monitor.bridge.message import MqttMessage
from monitor.bridge.publisher import Publisher
from monitor.bridge.sparkplug.births import Birth
from monitor.bridge.subscriber import NOT_YET, Subscriber
from monitor.bridge.translator import Translator, rejection
from monitor.config import Config, Source
from monitor.errors import AccessError, BrokerError, ConfigError
from monitor.stream.counters import Counters, log
from monitor.text import quoted

Result = TypeVar("Result")

SECONDS_BETWEEN_TRIES = 2
SLOW_KAFKA = 5  # Seconds after which the bridge is not ready.
SECONDS_TO_STOP = 10


class Bridge:
    def __init__(self, config: Config) -> None:
        if config.mqtt is None:
            raise ConfigError("the config has no mqtt section. `linewatch init --mqtt URL` writes one.")
        self._mqtt = config.mqtt
        self._source = _bridged_source(config)
        self._publisher = Publisher(config, self._source.topic, keeps_births=self._mqtt.format == "sparkplug")
        self.subscriber = Subscriber(self._mqtt, self._mqtt.client_id or f"{config.kafka.group}-bridge")
        self.births: dict[str, Birth] = {}
        self.totals = Counter[str]()
        self._log = Counters()
        self._kafka_problem: str | None = "Kafka has not answered yet."
        self._waiting_since: float | None = None

    @property
    def problem(self) -> str | None:
        """Why it is not ready."""
        if self._waiting_since and time.monotonic() - self._waiting_since > SLOW_KAFKA:
            return self._kafka_problem or "Kafka does not answer. Messages wait at the MQTT broker."
        return self._kafka_problem or self.subscriber.problem

    async def run(self, stop: asyncio.Event) -> None:
        work = asyncio.create_task(self._work(stop))
        try:
            await self._report_until(lambda: stop.is_set() or work.done())
            if self._kafka_problem and not work.done():
                return  # Kafka is away, so the work would not end in time.
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(work, SECONDS_TO_STOP)
        finally:
            work.cancel()
            await asyncio.gather(work, return_exceptions=True)
            await self._publisher.close()

    async def _work(self, stop: asyncio.Event) -> None:
        self.births = await self._retrying(self._publisher.prepare)
        translator = Translator(self._mqtt, self._source, self.births)
        subscriber = self.subscriber
        with subscriber:
            while not stop.is_set():
                if subscriber.refusal and not self.totals["messages"]:  # Later on, it may be temporary.
                    raise subscriber.refusal
                await self._forward(translator, await asyncio.to_thread(subscriber.inbox.take, 0.1))
            subscriber.inbox.close()
            await self._forward(translator, subscriber.inbox.take(0))

    async def _forward(self, translator: Translator, messages: list[MqttMessage]) -> None:
        publisher = self._publisher
        out = translator.translate(messages)
        records = [(publisher.measurements, *record) for record in translator.records(out)]
        records += [(publisher.rejected, *rejection(*each)) for each in out.rejected]
        records += [(publisher.births, line.encode(), birth) for line, birth in out.births.items()]
        for notice in out.notices:
            self._log.warn("notices about lines", notice)
        for message, reason in out.rejected:
            self._log.warn("rejected messages", f"rejected a message on {quoted(message.topic)}: {reason}.")
        if records:
            await self._retrying(lambda: publisher.publish(records))
        # Kafka has them now, so a crash repeats a message and never drops one.
        self.subscriber.acknowledge(messages)
        for topic, command in out.commands.items():
            self.subscriber.publish(topic, command)
        self.totals.update(
            messages=len(messages),
            values=sum(len(reading.fields) for _, reading in out.readings),
            rejected=len(out.rejected),
            missed=out.missed,
            unborn=out.unborn,
            rebirth_requests=len(out.commands),
        )

    async def _retrying(self, attempt: Callable[[], Awaitable[Result]]) -> Result:
        self._waiting_since = time.monotonic()
        while True:
            try:
                result = await attempt()
            except AccessError:
                raise
            except BrokerError as error:
                self._kafka_problem = str(error)
                await asyncio.sleep(SECONDS_BETWEEN_TRIES)
            else:
                self._kafka_problem = self._waiting_since = None
                return result

    async def _report_until(self, ended: Callable[[], bool]) -> None:
        told = self.problem
        while not ended():
            if (problem := self.problem) not in (told, NOT_YET):
                told = problem
                if problem:
                    self._log.warn("connection problems", f"waiting: {problem}")
                else:
                    log.info("bridging %s to topic %s", self._mqtt.url, self._source.topic)
            self._log.sum_up()
            await asyncio.sleep(0.1)


def _bridged_source(config: Config) -> Source:
    for source in config.sources:
        enveloped = "$header." in source.line or source.time.startswith("$")
        if source.format == "json" and not enveloped:
            return source
    raise ConfigError(
        "the bridge writes JSON with the line and the time in it, and no topic of topics.measurements "
        "is read so. Add one with format: json."
    )
