"""Listening briefly to an MQTT broker, to find out what it carries. Nothing is published to it."""

import time
from collections import Counter

from monitor.bridge.message import MqttMessage
from monitor.bridge.sparkplug.reader import NAMESPACE
from monitor.bridge.subscriber import Subscriber
from monitor.bridge.translator import Translator
from monitor.config import Input
from monitor.config.mqtt import LINE, TAG, Mqtt, MqttFormat
from monitor.errors import BrokerError, InputError
from monitor.formats.guessing import USUAL_NAMES
from monitor.formats.json_rows import Row, parse_json
from monitor.formats.records import Message
from monitor.text import plain

ENOUGH_MESSAGES = 2000


def listen(mqtt: Mqtt, seconds: float) -> list[MqttMessage]:
    """To every topic, unless some are given."""
    if "topics" not in mqtt.model_fields_set:
        mqtt = mqtt.model_copy(update={"topics": ("#",)})
    messages: list[MqttMessage] = []
    with Subscriber(mqtt, None) as subscriber:
        end = time.monotonic() + seconds
        while time.monotonic() < end and len(messages) < ENOUGH_MESSAGES and not subscriber.refusal:
            messages += (taken := subscriber.inbox.take(0.1))
            subscriber.acknowledge(taken)
        if subscriber.problem and not messages:
            raise BrokerError(subscriber.problem)
    if not (messages := [message for message in messages if message.payload]):
        raise InputError(f"{mqtt.url}: no message came in {seconds:g} seconds. Try a longer --listen.")
    return messages


def guess_subscription(messages: list[MqttMessage], mqtt: Mqtt, spelling: Input) -> tuple[Mqtt, Input]:
    """The section and the input as given, completed from the commonest kind of message."""
    given = {key: getattr(mqtt, key) for key in mqtt.model_fields_set}
    kind = given.get("format") or Counter(map(_format_of, messages)).most_common(1)[0][0]
    own = [message for message in messages if _format_of(message) == kind]
    rows = [row for message in own for row in _objects_in(message)]
    keys = {plain(key): key for row in rows for key in row}
    usual = {
        place: found[0]
        for place in {"line", "time"} - spelling.model_fields_set
        if (found := [keys[name] for name in USUAL_NAMES[place] if name in keys])
    }
    one_tag_each = bool(rows) and all(spelling.value in row for row in rows)
    topics = sorted({_pattern(message.topic, kind, one_tag_each=one_tag_each) for message in own})
    if kind == "sparkplug" and "resent" not in spelling.model_fields_set:
        usual["resent"] = "skip"  # A rebirth sends every value again.
    return Mqtt(**{"format": kind, "topics": topics} | given), spelling.model_copy(update=usual)


def as_records(messages: list[MqttMessage], mqtt: Mqtt, spelling: Input) -> list[Message]:
    """What the bridge would publish."""
    translator = Translator(mqtt, spelling, {})
    return [Message(value, key) for key, value in translator.records(translator.translate(messages))]


def _format_of(message: MqttMessage) -> MqttFormat:
    if message.topic.startswith(f"{NAMESPACE}/"):
        return "sparkplug"
    return "json" if _objects_in(message) else "value"


def _objects_in(message: MqttMessage) -> list[Row]:
    try:
        return parse_json(message.payload)
    except InputError:
        return []


def _pattern(topic: str, kind: MqttFormat, *, one_tag_each: bool) -> str:
    """One that takes in the topic's siblings too. The first level is kept."""
    first, *rest = topic.split("/")
    if not first or set(first) & set("{}"):
        first = "+"
    if kind == "sparkplug" or (kind == "json" and not one_tag_each):
        return f"{first}/#"
    if len(rest) < 2:
        return "/".join([first, *[TAG] * len(rest)])
    return "/".join([first, *[LINE] * (len(rest) - 1), TAG])
