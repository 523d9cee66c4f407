"""MQTT messages that are JSON, or one bare value for each topic."""

from functools import lru_cache
from typing import Any

from monitor.bridge.message import MqttMessage, Reading, Translation
from monitor.bridge.topics import TopicNames, names_in
from monitor.config import Input
from monitor.config.mqtt import Mqtt
from monitor.errors import InputError
from monitor.formats.json_rows import Row, parse_json, read_json
from monitor.formats.places import ABSENT, find, joined_name
from monitor.text import LONGEST_NAME, quoted

TOPICS_REMEMBERED = 2**17


class PlainReader:
    def __init__(self, mqtt: Mqtt, spelling: Input) -> None:
        self._mqtt, self._spelling = mqtt, spelling
        self._names_in = lru_cache(TOPICS_REMEMBERED)(lambda topic: names_in(topic, mqtt.topics))
        self._topic_of: dict[TopicNames, str] = {}

    def read(self, message: MqttMessage, out: Translation) -> None:
        named = self._names_in(message.topic)
        if named is None:
            return  # A subscription that the session kept from an earlier config.
        if self._mqtt.format == "value":
            if not named.tag:
                above, _, last = message.topic.rpartition("/")
                named = TopicNames(named.line or above or last, last)
            readings = [Reading(named.line, message.arrived, {named.tag: _bare_value(message.payload)})]
        else:
            readings = [self._reading(row, named, message) for row in parse_json(message.payload)]
        if named.tag:
            self._report_sharing(named, message.topic, out)
        out.readings += [(message, reading) for reading in readings]

    def _reading(self, row: Row, named: TopicNames, message: MqttMessage) -> Reading:
        spelling = self._spelling
        line = named.line or joined_name(row, spelling.line) or message.topic
        if not isinstance(line, str):
            raise InputError(f"{spelling.line} is not a name")
        written = find(row, spelling.time)
        timed = written not in (ABSENT, None, "")
        if named.tag:
            own = {key: row.pop(key) for key in (spelling.time, spelling.unit) if key in row}
            value = find(row, spelling.value)
            row = own | {named.tag: row if value is ABSENT else value}
        if timed:
            row[spelling.time] = written
        else:
            row.pop(spelling.time, None)
        row.pop(spelling.line, None)
        return Reading(line, None if timed else message.arrived, row)

    def _report_sharing(self, named: TopicNames, topic: str, out: Translation) -> None:
        if len(self._topic_of) >= TOPICS_REMEMBERED:
            self._topic_of.clear()
        first = self._topic_of.setdefault(named, topic)
        if first and first != topic:
            self._topic_of[named] = ""  # Once is enough.
            out.notices.append(
                f"topics {quoted(first)} and {quoted(topic)} both give {quoted(named.tag)} of line "
                f"{quoted(named.line)}, and share its charts. In mqtt.topics, mark the level in which they "
                "differ as {line} or {tag}."
            )


def _bare_value(payload: bytes) -> Any:
    """A number, a boolean, or a short text such as a state."""
    try:
        text = payload.decode("utf-8-sig").strip(" \t\r\n\0")
    except UnicodeDecodeError:
        raise InputError("it is not UTF-8 text. Check mqtt.format") from None
    if text.startswith(("{", "[")) or len(text) > LONGEST_NAME:
        raise InputError("it is not one bare value. If it is JSON, set mqtt.format: json")
    # A number stays text, which a worker reads as well. So part 007 or 1.10 keeps its spelling.
    return read_json(text.encode()) if len(text) > 1 and text[0] == text[-1] == '"' else text
