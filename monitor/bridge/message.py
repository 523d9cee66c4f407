"""An MQTT message, and what a reader makes of it."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, slots=True)
class MqttMessage:
    topic: str
    payload: bytes
    arrived: float  # Seconds since 1970. No two messages share one.
    redelivered: bool = False
    acknowledgement: tuple[int, int] | None = None  # The connection's number and the packet's, at QoS 1.


@dataclass(frozen=True, slots=True)
class Reading:
    """Fields of one line that share a time."""

    line: str
    time: float | None  # None where the fields hold the time themselves.
    fields: dict[str, Any]


@dataclass(slots=True)
class Translation:
    """What comes of a batch of messages."""

    readings: list[tuple[MqttMessage, Reading]] = field(default_factory=list)
    rejected: list[tuple[MqttMessage, str]] = field(default_factory=list)  # With the reason.
    notices: list[str] = field(default_factory=list)
    births: dict[str, bytes] = field(default_factory=dict)  # What must be stored, by node or device.
    commands: dict[str, bytes] = field(default_factory=dict)  # For the MQTT broker, by topic.
    missed: int = 0  # Sparkplug messages that the sequence numbers show to be missing.
    unborn: int = 0  # Sparkplug messages whose birth is unknown.
