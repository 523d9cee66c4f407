"""Creating topics, with the settings that we would like or the nearest that the cluster allows."""

from collections.abc import Mapping

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from monitor.config import Kafka
from monitor.config.sections import TopicRole
from monitor.errors import AccessError, BrokerError
from monitor.stream.counters import log
from monitor.stream.kafka.connection import LARGEST_MESSAGE, admin_client, denial, plain_errors

MIB = 2**20
_LARGE = {"max.message.bytes": (LARGEST_MESSAGE, 8 * MIB, 2 * MIB)}

# Each setting's values, the best first. The later ones are the bounds of hosted clusters.
PREFERRED: dict[TopicRole, Mapping[str, tuple[float, ...]]] = {
    # Kafka never compacts the segment that it is writing. Small, short-lived segments keep a restore short.
    "state": {
        "segment.bytes": (32 * MIB, 50 * MIB),
        "segment.ms": (120_000, 600_000, 14_400_000),
        "min.cleanable.dirty.ratio": (0.2,),
        "delete.retention.ms": (3_600_000,),
    },
    "relay": _LARGE,
    "rejected": _LARGE,
    "points": _LARGE,
    "responses": {"retention.ms": (-1,)},  # They are few, and a shelving may outlast any retention.
}
_REFUSED_SETTINGS = (
    errors.PolicyViolationError,
    errors.InvalidConfigurationError,
    errors.InvalidRequestError,
)


async def create_topics(kafka: Kafka, roles: Mapping[str, TopicRole], partitions: int) -> None:
    with plain_errors():
        async with admin_client(kafka) as admin:
            for name, role in roles.items():
                await _create(admin, kafka, name, role, partitions)


async def _create(
    admin: AIOKafkaAdminClient, kafka: Kafka, name: str, role: TopicRole, partitions: int
) -> None:
    required = _required(kafka, role)
    preferred = {key: values for key, values in PREFERRED.get(role, {}).items() if key not in required}
    left = dict(preferred)
    while True:
        settings = {key: str(values[0]) for key, values in left.items()} | required
        topic = NewTopic(name, partitions, 1, topic_configs=settings)
        # -1 is the cluster's default, which NewTopic's constructor refuses.
        topic.replication_factor = kafka.replication_factor or -1
        [(_, code, message)] = (await admin.create_topics([topic])).topic_errors
        error = errors.for_code(code)
        if not (left and error in _REFUSED_SETTINGS):
            break
        left = _after_refusal(left, message or "")
    if error in (errors.TopicAuthorizationFailedError, errors.ClusterAuthorizationFailedError):
        raise denial([f"Create on topic {name}, which does not exist"])
    if code and error is not errors.TopicAlreadyExistsError:
        remedy = " Check kafka.topic_settings, or create it yourself." * (error in _REFUSED_SETTINGS)
        kind = BrokerError if error.retriable else AccessError
        raise kind(f"Kafka cannot create topic {name}: {(message or error.__name__).rstrip('.')}.{remedy}")
    if not code and left != preferred:
        changed = [key for key in preferred if left.get(key) != preferred[key]]
        taken = ", ".join(f"{key}={settings.get(key, 'default')}" for key in changed)
        log.info("topic %s was created with %s, since the cluster refuses our usual settings.", name, taken)


def _required(kafka: Kafka, role: TopicRole) -> dict[str, str]:
    """The settings that are never given up: the config's, and the one that keeps the state."""
    retention = (
        {"retention.ms": str(int(1000 * kafka.retention))} if kafka.retention and role != "responses" else {}
    )
    compacted = {"cleanup.policy": "compact"} if role == "state" else {}
    return retention | compacted | kafka.topic_settings.get(role, {})


def _after_refusal(left: dict[str, tuple[float, ...]], message: str) -> dict[str, tuple[float, ...]]:
    """The next value for each setting that the refusal names, or for all if it names none."""
    blamed = [key for key in left if key in message] or list(left)
    rest = left | {key: left[key][1:] for key in blamed}
    return {key: values for key, values in rest.items() if values}
