"""The order in which a shard commits. A crash at any step repeats work, and loses none."""

import asyncio
import time

from aiokafka import TopicPartition

from monitor.stream.kafka.clients import TIMEOUT, Clients
from monitor.stream.publishing.outbox import Outbox
from monitor.stream.state.shard_state import ShardState
from monitor.stream.state.table import StateTable

IDLE_CHECKPOINT = 300.0  # Seconds. Even an idle shard notes how far its output topics have grown.


class Checkpoints:
    """One shard's checkpoints."""

    def __init__(self, state: ShardState, outbox: Outbox, table: StateTable, clients: Clients) -> None:
        self._state, self._outbox, self._table, self._clients = state, outbox, table, clients
        self._writing = asyncio.Lock()
        self._stored_at = time.time()
        self._behind: dict[TopicPartition, int] = {}
        self.unstored_since: float | None = None

    def resume(self, positions: dict[TopicPartition, int], ends: dict[TopicPartition, int]) -> None:
        self._behind = {tp: offset for tp, offset in positions.items() if offset < ends[tp]}
        if self._state.restored:  # A committed offset is taken as proof that there is state.
            self._clients.stored |= positions

    def has_advanced(self) -> bool:
        """Whether each input that had records waiting is stored beyond the place where it was resumed."""
        return all(self._clients.stored.get(tp, 0) > offset for tp, offset in self._behind.items())

    def note_work(self) -> None:
        self.unstored_since = self.unstored_since or time.time()

    def is_due(self, now: float) -> bool:
        return self.unstored_since is not None or now - self._stored_at > IDLE_CHECKPOINT

    async def prepare(self) -> None:
        """Step 1, while the shard still works. If it sends nothing meanwhile, `begin` need not wait."""
        async with asyncio.timeout(TIMEOUT):
            await self._outbox.flush()

    async def begin(self, positions: dict[TopicPartition, int]) -> asyncio.Task[None]:
        """Take the state as it is. The shard may work on while the task that this returns stores it."""
        # 1. The broker has every alarm. If the state came first, a crash would skip their records for good.
        if not self._outbox.is_flushed:
            await self.prepare()
        records, self.unstored_since = self._state.changes(), None
        points = self._outbox.take_points()

        async def store() -> None:
            async with self._writing, asyncio.timeout(TIMEOUT):
                # 2. The state with its positions and its points, in one transaction. A replaced worker is
                # fenced here.
                await self._table.write(self._state.shard, records, points)
                # 3. The offsets follow at the next commit. They are only for show.
                self._clients.stored |= positions
                self._stored_at = time.time()
                self._outbox.order.drop_stored(positions)

        return asyncio.create_task(store())
