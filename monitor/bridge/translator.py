"""MQTT messages in, Kafka records out. Nothing here waits on a network."""

from collections.abc import Iterable, Iterator
from itertools import islice

import msgspec

from monitor.bridge.message import MqttMessage, Reading, Translation
from monitor.bridge.plain import PlainReader
from monitor.bridge.sparkplug.births import Birth
from monitor.bridge.sparkplug.reader import SparkplugReader
from monitor.config import Input
from monitor.config.entry import digest
from monitor.config.mqtt import Mqtt
from monitor.config.places import parts_of
from monitor.errors import InputError
from monitor.formats.records import LARGEST_RECORD
from monitor.stream.kafka.connection import HEADROOM
from monitor.stream.kafka.topics import USUAL_MESSAGE_LIMIT
from monitor.stream.publishing.rejections import with_content
from monitor.text import LONGEST_NAME, iso_time

LARGEST_VALUE = USUAL_MESSAGE_LIMIT - HEADROOM


class Translator:
    def __init__(self, mqtt: Mqtt, spelling: Input, births: dict[str, Birth]) -> None:
        self._line, self._time = parts_of(spelling.line)[0], spelling.time
        self._other_line_places = parts_of(spelling.line)[1:]
        self._reader = (
            SparkplugReader(births, asks_for_rebirth=mqtt.rebirth)
            if mqtt.format == "sparkplug"
            else PlainReader(mqtt, spelling)
        )
        self._names_tags = mqtt.format != "json"

    def translate(self, messages: Iterable[MqttMessage]) -> Translation:
        out = Translation()
        for message in messages:
            if not message.payload:  # It only clears a retained value.
                continue
            try:
                if len(message.payload) > LARGEST_RECORD:
                    raise InputError(f"it is larger than {LARGEST_RECORD // 2**20} MiB")
                self._reader.read(message, out)
            except InputError as error:
                out.rejected.append((message, str(error)))
        return out

    def records(self, out: Translation) -> list[tuple[bytes, bytes]]:
        """Each measurement's key and value. What Kafka or a worker would refuse joins the rejected."""
        records = []
        for message, reading in out.readings:
            try:
                if len(reading.line) > LONGEST_NAME:
                    raise InputError(f"its line's name is longer than {LONGEST_NAME} characters")
                records += [(reading.line.encode(), value) for value in self._encoded(reading)]
            except UnicodeError:
                out.rejected.append((message, "it holds text that is not Unicode"))
            except InputError as error:
                out.rejected.append((message, str(error)))
        return records

    def _encoded(self, reading: Reading) -> Iterator[bytes]:
        body = dict(reading.fields)
        if self._names_tags:
            for taken in body.keys() & {self._line, self._time}:
                body[f"tag/{taken}"] = body.pop(taken)
        # The line is written whole in its first place, so a worker must find the others empty.
        body |= dict.fromkeys(self._other_line_places)
        body[self._line] = reading.line
        if reading.time is not None:
            body[self._time] = reading.time
        value = msgspec.json.encode(body)
        if len(value) <= LARGEST_VALUE:
            yield value
        elif len(reading.fields) > 1 and reading.time is not None:
            items = iter(reading.fields.items())
            for half in (dict(islice(items, len(reading.fields) // 2)), dict(items)):
                yield from self._encoded(Reading(reading.line, reading.time, half))
        else:
            raise InputError(f"one measurement in it is larger than {LARGEST_VALUE:,} bytes")


def rejection(message: MqttMessage, reason: str) -> tuple[bytes, bytes]:
    """The key and the value of a record of the rejected topic."""
    envelope = {
        "schema": 1,
        "id": digest(message.topic, message.payload.hex(), size=16),
        "cause": "format",
        "reason": reason.encode(errors="replace").decode(),
        "topic": message.topic,
        "partition": None,
        "offset": None,
        "timestamp": iso_time(message.arrived),
        "key": None,
    }
    return message.topic.encode()[:1024], with_content(envelope, message.payload, USUAL_MESSAGE_LIMIT)
