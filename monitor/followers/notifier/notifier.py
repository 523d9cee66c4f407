"""The follower itself: it joins the group, and runs a courier for each address."""

import asyncio
import time
from functools import cached_property

import msgspec
from aiokafka import TopicPartition

from monitor.config import Config
from monitor.followers.election import joined
from monitor.followers.follower import Follower, Status
from monitor.followers.notifier.batch import Pace
from monitor.followers.notifier.choosing import Choice, ShelvesReader
from monitor.followers.notifier.courier import SLOW, Courier, Sources
from monitor.followers.notifier.progress import ProgressStore, progress_topic
from monitor.followers.notifier.service import services_of
from monitor.followers.notifier.wording import Wording
from monitor.stream.kafka.clients import TIMEOUT
from monitor.stream.kafka.connection import new_consumer, running
from monitor.stream.kafka.requirements import READ, READ_AND_WRITE, require_rights
from monitor.stream.kafka.topics import Names, ensure_topics, existing_topics
from monitor.stream.private_api.metadata import Topic

LOOK_EVERY = 3.0  # Seconds between looks at the topics.


class NotifierStatus(Status, kw_only=True):
    messages: dict[str, int] = msgspec.field(default_factory=dict)  # By the label of each address.
    failing: list[str] = msgspec.field(default_factory=list)


class Notifier(Follower):
    """One of the group's does the work. Making it checks every URL."""

    name = "notifier"
    grace = SLOW + 2
    status: NotifierStatus

    def __init__(self, config: Config) -> None:
        self._config, self._kafka, self._names = config, config.kafka, Names.of(config)
        self._since = time.time()
        labels = [service.label for service in services_of(config.notify).values()]
        self.status = NotifierStatus(messages=dict.fromkeys(labels, 0))

    @cached_property
    def _couriers(self) -> list[Courier]:
        config, couriers = self._config, []
        wording = Wording(config, config.http.public_url or self.worker_url.rstrip("/"))
        for key, service in services_of(config.notify).items():
            entries = [address for address in config.notify if address.key == key]
            choice, pace = Choice(entries, self._kafka.group, self._since), Pace(entries[0].digest_every)
            couriers.append(Courier(service, choice, wording, ProgressStore(self._kafka, key), pace))
        return couriers

    async def follow(self) -> None:
        kafka, alarms, responses = self._kafka, self._names.alarms, str(self._names.responses)
        couriers, topics = self._couriers, await self._topics()
        async with (
            joined(kafka, f"{kafka.group}-notifier", [progress_topic(kafka)], since=self._since) as election,
            running(new_consumer(kafka, fetch_max_wait_ms=50)) as reader,
        ):
            partitions = [TopicPartition(responses, each) for each in range(topics[responses].partitions)]
            sources = Sources(kafka, election, alarms, topics[alarms], ShelvesReader(reader, partitions))
            work = [self._watch(sources, topics), *(courier.run(sources) for courier in couriers)]
            tasks = [asyncio.create_task(each) for each in work]
            try:
                ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                ended.pop().result()
            finally:
                # The group is left only after this, so the next worker finds all that was told.
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)

    async def _topics(self) -> dict[str, Topic]:
        """The worker makes those that are only read here."""
        read, own = [self._names.alarms, str(self._names.responses)], progress_topic(self._kafka)
        async with asyncio.timeout(TIMEOUT):
            while len(topics := await existing_topics(self._kafka, read)) < len(read):
                await asyncio.sleep(0.2)
        topics |= await ensure_topics(self._kafka, {own: "state"}, 1)
        require_rights(topics, dict.fromkeys(read, READ) | {own: READ_AND_WRITE})
        return topics

    async def _watch(self, sources: Sources, topics: dict[str, Topic]) -> None:
        """Keep the status up to date, until a topic is created again or gains partitions."""
        status, reports = self.status, [courier.report for courier in self._couriers]
        while await existing_topics(self._kafka, list(topics)) == topics:
            looked = time.monotonic()
            while time.monotonic() - looked < LOOK_EVERY:
                await asyncio.sleep(0.25)
                status.trouble, status.is_chosen = None, sources.election.is_chosen
                status.messages = {report.label: report.messages for report in reports}
                status.failing = [report.label for report in reports if report.failure]
                status.notices = [notice for report in reports for notice in report.notices]
