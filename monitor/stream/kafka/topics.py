"""The topics that linewatch uses: their names, what each needs, and which shard reads what."""

import asyncio
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from aiokafka import TopicPartition, errors
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from monitor.config import Config, Kafka
from monitor.config.sections import TopicRole
from monitor.errors import AccessError, BrokerError
from monitor.stream.kafka.connection import LARGEST_MESSAGE, admin_client, connect, hung_up, plain_errors
from monitor.stream.kafka.creation import create_topics
from monitor.stream.kafka.requirements import (
    READ,
    READ_AND_WRITE,
    WRITE,
    require_coordinators,
    require_rights,
)
from monitor.stream.private_api.metadata import Topic, describe, is_brokers_id

USUAL_MESSAGE_LIMIT = 1_000_000


@dataclass(frozen=True)
class Names:
    sources: tuple[str, ...]
    alarms: str
    rejected: str
    state: str
    relay: str
    control: str
    points: str | None = None  # Only with a history.
    responses: str | None = None  # Only where something reads them.

    @classmethod
    def of(cls, config: Config) -> "Names":
        group = config.kafka.group
        return cls(
            tuple(source.topic for source in config.sources),
            config.topics.alarms,
            config.topics.rejected,
            f"{group}-state",
            f"{group}-relay",
            f"{group}-control",
            f"{group}-points" if config.history else None,
            f"{group}-responses" if config.takes_responses else None,
        )

    @property
    def inputs(self) -> tuple[str, ...]:
        return (self.control, self.relay, *self.sources)

    @property
    def rights(self) -> dict[str, tuple[str, ...]]:
        """What a worker does with each topic. After a crash, it reads back what it published."""
        written = (self.state, self.relay, self.alarms, self.rejected, *filter(None, [self.points]))
        read = (*self.inputs, *filter(None, [self.responses]))
        return {name: READ_AND_WRITE if name in written else READ for name in (*read, *written)}


@dataclass(frozen=True)
class Layout:
    names: Names
    topics: dict[str, Topic]
    limits: dict[str, int]  # The largest batch that each topic takes, of those that we publish to.
    doubts: tuple[str, ...] = ()  # What the cluster would not tell, and what follows from that.

    @property
    def shards(self) -> int:
        """Fixed for the life of the state. Partitions that a source gains go to the same shards."""
        return self.topics[self.names.state].partitions

    def is_direct(self, kafka: Kafka) -> bool:
        """Whether a shard charts the keyed records of its own partition without the relay."""
        return kafka.rekey == "auto" and len(self.names.sources) == 1

    def inputs_of(self, shard: int) -> list[TopicPartition]:
        return [
            TopicPartition(name, partition)
            for name in self.names.inputs
            for partition in range(shard, self.topics[name].partitions, self.shards)
        ]


async def prepare_topics(config: Config) -> Layout:
    """Check the cluster, and create what is missing, with as many partitions as the first source has."""
    names, kafka = Names.of(config), config.kafka
    found = await existing_topics(kafka, list(names.rights))
    require_rights(found, names.rights)
    await require_coordinators(kafka, found[names.state].partitions if names.state in found else 1)
    sources = await ensure_topics(kafka, dict.fromkeys(names.sources, "measurements"), kafka.partitions)
    state = await ensure_topics(kafka, {names.state: "state"}, sources[names.sources[0]].partitions)
    shards = state[names.state].partitions
    rest: dict[str, TopicRole] = {
        names.alarms: "alarms",
        names.rejected: "rejected",
        names.relay: "relay",
        names.control: "control",
    }
    if names.points:
        rest[names.points] = "points"
    topics = sources | state | await ensure_topics(kafka, rest, shards)
    if names.responses:  # One partition, so that all who read it agree on which response is the latest.
        topics |= await ensure_topics(kafka, {names.responses: "responses"}, 1)
    require_rights(topics, names.rights)
    if names.responses and config.users_file:
        require_rights(topics, {names.responses: WRITE, names.control: WRITE})
    for name in (names.relay, names.control):
        if topics[name].partitions < shards:
            raise AccessError(f"topic {name} needs {shards} partitions, as {names.state} has. Add them.")
    settings = await _settings(kafka, [names.state, *rest])
    policy = settings.get((names.state, "cleanup.policy"))
    if policy and policy.lower() != "compact":
        raise AccessError(f"topic {names.state} would lose state. Set its cleanup.policy to compact.")
    limits = {name: int(settings.get((name, "max.message.bytes")) or USUAL_MESSAGE_LIMIT) for name in rest}
    limits = {name: min(limit, LARGEST_MESSAGE) for name, limit in limits.items()}
    return Layout(names, topics, limits, tuple(_doubts(names, topics, policy)))


def _doubts(names: Names, topics: dict[str, Topic], policy: str | None) -> Iterator[str]:
    if not policy:
        yield (
            f"the cleanup.policy of topic {names.state} could not be checked. Unless it is compact, Kafka "
            "will delete learned limits. Check it yourself, or grant DescribeConfigs on that topic."
        )
    if not all(is_brokers_id(topic.id) for topic in topics.values()):
        yield (
            "this cluster gives no topic ids, so a topic that is deleted and created again is noticed "
            "only while it is shorter than the old one. See docs/brokers.md."
        )
    if any(topic.denied is None for topic in topics.values()):
        yield (
            "this cluster does not tell a login its rights, so they could not be checked. "
            "Compare them with the ACLs in docs/security.md."
        )


async def existing_topics(kafka: Kafka, names: list[str]) -> dict[str, Topic]:
    connection = await connect(kafka)
    try:
        with plain_errors():
            try:
                return await describe(connection, names, rights=True)
            except errors.KafkaConnectionError:
                raise hung_up(f"{connection.host}:{connection.port}") from None
    finally:
        connection.close()


async def ensure_topics(kafka: Kafka, roles: Mapping[str, TopicRole], partitions: int) -> dict[str, Topic]:
    """These topics, each created with the settings of its role if it is missing."""
    for attempt in range(100):
        found = await existing_topics(kafka, list(roles))
        if not (missing := {name: role for name, role in roles.items() if name not in found}):
            return found
        if attempt == 0:
            await create_topics(kafka, missing, partitions)
        await asyncio.sleep(0.1)
    raise BrokerError(f"Kafka has not yet created {', '.join(missing)}.")


async def _settings(kafka: Kafka, names: list[str]) -> dict[tuple[str, str], str]:
    """The topics' settings, as far as this login may see them and the broker can tell them."""
    wanted = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
    with plain_errors():
        async with admin_client(kafka) as admin:
            try:
                responses = await admin.describe_configs(wanted)
            except (errors.IncompatibleBrokerVersion, NotImplementedError):
                return {}
    resources = [resource for response in responses for resource in response.resources]
    return {(resource[3], key): value for resource in resources for key, value, *_ in resource[4]}
