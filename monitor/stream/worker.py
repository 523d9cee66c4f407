"""A worker: one session after another, until it is told to stop."""

import asyncio
import contextlib
import gc
import math
import time
from itertools import islice

from charts.errors import LinewatchError
from monitor.config import Config
from monitor.engine.reports.idle import idle_charts
from monitor.engine.warm_up import warm_up
from monitor.errors import AccessError, BrokerError, ExpiredProducerError
from monitor.formats import Decoder
from monitor.limits_file import load_entries
from monitor.measurements import Wanted
from monitor.stream.counters import Counters, log
from monitor.stream.group.deployment import check_deployment
from monitor.stream.group.session import Session
from monitor.stream.kafka.connection import plain_errors
from monitor.stream.kafka.topics import existing_topics, prepare_topics
from monitor.stream.readiness import Readiness
from monitor.stream.responses import ResponseLog
from monitor.stream.state.restoring import Restorer
from monitor.stream.state.shard_state import ShardState
from monitor.stream.unpacking.portions import warm_up_unpacking

RETRY_PAUSE = 1.0
RETELL_AFTER = 300.0
IDLE_LOOK = 5.0
IDLE_LOGGED = 20


class Worker:
    def __init__(self, config: Config, *, rebuild_lost_state: bool = False) -> None:
        self.config, self.entries, self.counters = config, load_entries(config), Counters()
        self.session: Session | None = None
        self.url = ""  # Where the other workers reach this one's page, once it runs.
        self.responses = ResponseLog(config)
        self._restorer = Restorer(config, self.entries, self.counters, rebuild_lost_state)
        self._readiness = Readiness()
        self._doubts: set[str] = set()
        self.idle_charts: dict[str, str] = {}
        wanted = Wanted.by(config.charts)
        self._decoders = {source.topic: Decoder(source, wanted) for source in config.sources}
        self._told: dict[str, float] = {}
        self._last_session = -math.inf

    @property
    def trouble(self) -> str | None:
        """Why it is not ready."""
        return self._readiness.why_not(self.session)

    @property
    def ready(self) -> bool:
        return self.trouble is None

    def states(self) -> list[ShardState]:
        return [shard.state for shard in self.session.shards.values()] if self.session else []

    async def run(self, url: str, stop: asyncio.Event) -> None:
        self.url = url
        following = asyncio.create_task(self.responses.follow())
        # Compiling takes seconds, which a member of the group cannot spare. Meanwhile `/healthz` answers.
        await asyncio.to_thread(warm_up, self.config.charts)
        await asyncio.to_thread(warm_up_unpacking)
        # A batch makes thousands of short-lived objects and no cycles, so frequent collections find nothing.
        gc.freeze()
        gc.set_threshold(200_000, 20, 20)
        watching = asyncio.create_task(self._watch())
        try:
            while not stop.is_set():
                await self._one_session(stop)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), RETRY_PAUSE)
        finally:
            watching.cancel()
            following.cancel()
            await asyncio.wait([following])

    async def _one_session(self, stop: asyncio.Event) -> None:
        try:
            with plain_errors():
                if not self.counters.sessions:
                    await check_deployment(self.config, self.config.kafka.session_timeout + 1)
                await self._await_deleted_sources()
                layout = await prepare_topics(self.config)
                for doubt in (each for each in layout.doubts if each not in self._doubts):
                    log.warning("%s", doubt)
                self._doubts = set(layout.doubts)
                failed = self._readiness.failure is not None
                self.session = Session(self._restorer, layout, self.url, self._decoders, failed)
                self.counters.sessions += 1
                try:
                    await self.session.run(stop)
                finally:
                    self._last_session = time.monotonic()
        except AccessError:
            raise
        except ExpiredProducerError as error:
            self._readiness.note_expiry(str(error))
        except BrokerError as error:
            self._readiness.note_failure(str(error))
        except LinewatchError:
            raise
        except Exception as error:
            self._readiness.note_failure(f"an unexpected error: {error!r}", error)
        finally:
            self.session = None

    async def _await_deleted_sources(self) -> None:
        """Whoever deletes a topic is about to create it again, in their own way. They are given a minute."""
        sources = list(self._decoders)
        recently = time.monotonic() - self._last_session < 60
        if recently and (missing := sources - (await existing_topics(self.config.kafka, sources)).keys()):
            raise BrokerError(f"topic {', '.join(sorted(missing))} has been deleted.")

    async def _watch(self) -> None:
        suspects: dict[str, str] = {}
        while True:
            await asyncio.sleep(IDLE_LOOK)
            self.counters.sum_up()
            self._readiness.look(self.session)
            if self.ready:
                # Only what is still idle at a second look: a line's tags do not all come at once.
                earlier, suspects = suspects, idle_charts([state.engine for state in self.states()])
                self.idle_charts = {name: reason for name, reason in suspects.items() if name in earlier}
                for name, reason in islice(self.idle_charts.items(), IDLE_LOGGED):
                    if self._is_due(name):
                        log.warning("%s", reason)

    def _is_due(self, subject: str) -> bool:
        now = time.monotonic()
        self._told = {each: when for each, when in self._told.items() if now - when < RETELL_AFTER}
        return self._told.setdefault(subject, now) == now
