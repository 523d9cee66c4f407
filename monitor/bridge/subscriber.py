"""The connection to the MQTT broker. It runs on a thread of its own, and reconnects by itself."""

import ssl
import sys
import time
from collections.abc import Iterable
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from monitor.bridge.inbox import Inbox
from monitor.bridge.message import MqttMessage
from monitor.config.mqtt import Mqtt
from monitor.config.sections import Tls
from monitor.errors import AccessError
from monitor.stream.kafka.connection import tls_context
from monitor.text import quoted

# At QoS 2 the client would take a message over before Kafka has it, so 1 is the safer of the two.
QOS = 1
UNACKNOWLEDGED = 10_000  # How many messages the broker may send ahead.
KEEP_ALIVE = 30  # Seconds.
NOT_YET = "the MQTT broker has not answered yet."
REFUSED_LOGIN = ("Bad user name or password", "Not authorized")
WRONG_PROTOCOL = "Unsupported protocol version"


class Subscriber:
    """An MQTT client that fills an inbox. Without a client id, its session ends with the connection."""

    def __init__(self, mqtt: Mqtt, client_id: str | None) -> None:
        self.inbox = Inbox()
        self._mqtt = mqtt
        self._persists = client_id is not None
        self._broker = f"the MQTT broker at {mqtt.url}"
        self.problem: str | None = NOT_YET
        self.refusal: AccessError | None = None  # A problem that waiting will not mend.
        self.connections = 0
        self._connection = 0  # It changes with each disconnect, so that a stale acknowledgement is known.
        self._resumed = False
        self._arrived = 0.0
        session: dict[str, Any] = {"protocol": MQTTv5}
        if mqtt.protocol != "5":
            session = {"protocol": MQTTv311, "clean_session": not self._persists}
        client = Client(CallbackAPIVersion.VERSION2, client_id or "", manual_ack=True, **session)
        self._client = client
        if mqtt.login:
            client.username_pw_set(mqtt.login.username, mqtt.login.reveal())
        if mqtt.encrypted:
            client.tls_set_context(tls_context(mqtt.tls or Tls(), "mqtt"))
        client.reconnect_delay_set(1, 10)
        client.on_connect, client.on_connect_fail = self._on_connect, self._on_connect_fail
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        client.on_disconnect = self._on_disconnect

    def __enter__(self) -> "Subscriber":
        session: dict[str, Any] = {}
        if self._mqtt.protocol == "5":
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = int(self._mqtt.session_expiry) * self._persists
            properties.ReceiveMaximum = UNACKNOWLEDGED
            session = {"clean_start": not self._persists, "properties": properties}
        self._client.connect_async(*self._mqtt.address, KEEP_ALIVE, **session)
        self._client.loop_start()
        return self

    def __exit__(self, *failure: object) -> None:
        self.inbox.close()
        self._client.disconnect()
        self._client.loop_stop()

    def acknowledge(self, messages: Iterable[MqttMessage]) -> None:
        """A packet's number means nothing on a later connection. The broker sends that message again."""
        for message in messages:
            if message.acknowledgement and message.acknowledgement[0] == self._connection:
                self._client.ack(message.acknowledgement[1], QOS)

    def publish(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload)

    def _on_connect(self, client: Client, _: Any, flags: ConnectFlags, reason: ReasonCode, __: Any) -> None:
        if not reason.is_failure:
            self.connections = self.connections + 1
            self._resumed = flags.session_present
            client.subscribe([(each, QOS) for each in self._mqtt.filters])
        elif str(reason) in REFUSED_LOGIN:
            who = quoted(self._mqtt.login.username) if self._mqtt.login else "a client without a login"
            self._refuse(f"refuses {who}. Check mqtt.login.")
        elif str(reason) == WRONG_PROTOCOL:
            self._refuse(f"does not speak MQTT {self._mqtt.protocol}. Set mqtt.protocol to 5 or 3.1.1.")
        else:
            self.problem = f"{self._broker} refuses the connection: {reason}."

    def _on_connect_fail(self, *_: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error, and does not pass it on.
        if isinstance(error, ssl.SSLCertVerificationError):
            self._refuse(f"has an untrusted certificate: {error.verify_message}. Check mqtt.tls.ca.")
        else:
            cause = getattr(error, "strerror", None) or error
            self.problem = f"{self._broker} cannot be reached: {cause}. Check mqtt.url."

    def _on_subscribe(self, _client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _: Any) -> None:
        denied = [each for each, why in zip(self._mqtt.filters, reasons, strict=False) if why.is_failure]
        if denied:
            self._refuse(f"denies a subscription to {quoted(denied[0])}. Check mqtt.topics, and its ACLs.")
        else:
            self.problem = self.refusal = None

    def _on_disconnect(self, *_: Any) -> None:
        self._connection += 1
        if self.problem is None:
            self.problem = (
                f"{self._broker} has dropped the connection. If that goes on, "
                "check that no other bridge has the same mqtt.client_id."
            )
        elif not self.connections and not self.refusal:
            self.problem = f"{self._broker} hangs up. Check mqtt.url, mqtt.tls and mqtt.protocol."

    def _on_message(self, _: Client, __: Any, received: MQTTMessage) -> None:
        self._arrived = max(round(time.time(), 6), self._arrived + 1e-6)
        try:
            topic = received.topic
        except UnicodeDecodeError:
            topic = "\ufffd"
        # Subscribing again brings each retained value again, which this session has had already.
        # A retained birth may be news, since births are not queued.
        again = received.retain and self._resumed and self._mqtt.format != "sparkplug"
        payload = b"" if again else bytes(received.payload)
        acknowledgement = (self._connection, received.mid) if received.qos else None
        self.inbox.put(MqttMessage(topic, payload, self._arrived, bool(received.dup), acknowledgement))

    def _refuse(self, text: str) -> None:
        self.problem = f"{self._broker} {text}"
        self.refusal = AccessError(self.problem)
