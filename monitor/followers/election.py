"""Choosing which worker's follower does the work, through a consumer group."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Any

import msgspec
from aiokafka import ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment, ConsumerProtocolMemberMetadata

from monitor.config import Kafka
from monitor.stream.kafka.clients import TIMEOUT
from monitor.stream.kafka.connection import new_consumer, running
from monitor.stream.private_api.aiokafka_clients import raise_group_errors


class Standing(msgspec.Struct, frozen=True):
    work: str  # Members that give the same text here can stand in for each other.
    is_chosen: bool
    works: int = 1  # How many different ones the members have given.
    since: float = 0.0  # Of those that stand by, the one that gives the earliest time is next.


class Election(ConsumerRebalanceListener):  # type: ignore[misc]
    """One member for each work gets every partition, and keeps them for as long as it lives.

    `member` only holds the place in the group and commits offsets. Read with a consumer of your own.
    """

    name, version = "linewatch-follower", 0

    def __init__(self, kafka: Kafka, group: str, work: str, since: float) -> None:
        self.standing = Standing(work, is_chosen=False, since=since)
        self.is_settled = False
        self.term = 0  # It rises with each rebalance.
        timeout = int(1000 * kafka.session_timeout)
        self.member = new_consumer(
            kafka,
            group_id=group,
            partition_assignment_strategy=[self],
            auto_offset_reset="latest",
            session_timeout_ms=timeout,
            heartbeat_interval_ms=timeout // 10,
            rebalance_timeout_ms=max(timeout, int(1000 * TIMEOUT)),
            max_poll_interval_ms=2**31 - 1,
        )

    @property
    def is_chosen(self) -> bool:
        """False during a rebalance too."""
        raise_group_errors(self.member)
        return self.is_settled and self.standing.is_chosen

    async def settled(self) -> None:
        async with asyncio.timeout(2 * TIMEOUT):
            while not self.is_settled:
                raise_group_errors(self.member)
                await asyncio.sleep(0.05)

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self.is_settled = False

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self.member.pause(*assigned)
        self.is_settled, self.term = True, self.term + 1

    # What aiokafka asks of an assignor.

    def metadata(self, topics: Iterable[str]) -> Any:
        return ConsumerProtocolMemberMetadata(self.version, list(topics), msgspec.json.encode(self.standing))

    def assign(self, cluster: Any, subscriptions: dict[str, Any]) -> dict[str, Any]:
        members = {name: _read_standing(each.user_data) for name, each in subscriptions.items()}
        in_turn = sorted(members, key=lambda name: (members[name].is_chosen, -members[name].since, name))
        chosen = {members[name].work: name for name in in_turn}
        assignments = {}
        for name, member in members.items():
            standing = Standing(member.work, chosen[member.work] == name, len(chosen), member.since)
            topics = subscriptions[name].subscription if standing.is_chosen else ()
            partitions = [(topic, sorted(cluster.partitions_for_topic(topic) or ())) for topic in topics]
            assignments[name] = ConsumerProtocolMemberAssignment(
                self.version, partitions, msgspec.json.encode(standing)
            )
        return assignments

    def on_assignment(self, assignment: Any) -> None:
        self.standing = _read_standing(assignment.user_data)


@contextlib.asynccontextmanager
async def joined(
    kafka: Kafka, group: str, topics: Sequence[str], work: str = "", since: float = 0.0
) -> AsyncIterator[Election]:
    election = Election(kafka, group, work, since)
    async with running(election.member):
        election.member.subscribe(topics, listener=election)
        await election.settled()
        yield election


_read_standing = msgspec.json.Decoder(Standing).decode
