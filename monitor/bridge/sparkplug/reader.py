"""Sparkplug B messages in, readings out. A topic is spBv1.0/GROUP/KIND/NODE, and then perhaps /DEVICE."""

import math
from collections.abc import Iterator
from typing import Any

from google.protobuf.message import DecodeError

from monitor.bridge.message import MqttMessage, Reading, Translation
from monitor.bridge.sparkplug.births import Birth
from monitor.bridge.sparkplug.payload import Payload
from monitor.bridge.sparkplug.values import BOOLEAN, SCALARS, UNKNOWN, UnknownTypeError, text_of, value_of
from monitor.errors import InputError
from monitor.text import quoted

NAMESPACE = "spBv1.0"
LEVELS = {"NBIRTH": 4, "NDATA": 4, "NDEATH": 4, "DBIRTH": 5, "DDATA": 5, "DDEATH": 5}
HOUSEKEEPING = ("Node Control/", "Device Control/")
SEQUENCE = 256  # A node numbers its messages from 0 to 255, and begins again.
SECONDS_BETWEEN_REBIRTHS = 30
NO_BIRTH = Birth()


class SparkplugReader:
    def __init__(self, births: dict[str, Birth], *, asks_for_rebirth: bool) -> None:
        self.births, self._asks_for_rebirth = births, asks_for_rebirth
        self._sequence: dict[str, int] = {}
        self._asked: dict[str, float] = {}
        self._reported: set[str] = set()

    def read(self, message: MqttMessage, out: Translation) -> None:
        levels = message.topic.split("/")
        kind = levels[2] if len(levels) > 2 else ""
        if ("STATE" in levels[:2] and kind not in LEVELS) or kind in ("NCMD", "DCMD"):
            return
        if levels[0] != NAMESPACE or len(levels) != LEVELS.get(kind):
            raise InputError("its topic is not Sparkplug B's. Narrow mqtt.topics, or set mqtt.format")
        try:
            payload = Payload.FromString(message.payload)
        except DecodeError:
            raise InputError("it is not a Sparkplug B payload. Check mqtt.format") from None
        node, line = f"{levels[1]}/{levels[3]}", "/".join([levels[1], *levels[3:]])
        if kind != "NDEATH" and payload.HasField("seq"):
            self._follow_sequence(node, payload.seq, message, out, begins=kind == "NBIRTH")
        if kind.endswith("DEATH"):
            self._note_death(line, payload, out)
            return
        if kind.endswith("BIRTH"):
            self._note_birth(line, payload, out)
        self._read_values(node, line, payload, message, out)

    def _note_birth(self, line: str, payload: Any, out: Translation) -> None:
        if self.births.get(line, NO_BIRTH).dead:
            out.notices.append(f"line {quoted(line)} is online again.")
        for device in self._devices_of(line):  # A node's birth voids its devices' aliases.
            self._store(device, Birth(dead=self.births[device].dead), out)
        birth = Birth(payload.timestamp, _session(payload))
        for name, metric, _ in _flattened(payload.metrics, NO_BIRTH, 0):
            if name is not None:
                birth.types[name] = metric.datatype
                if metric.HasField("alias"):
                    birth.names[metric.alias] = name
        self._store(line, birth, out)
        self._reported.discard(line)

    def _note_death(self, line: str, payload: Any, out: Translation) -> None:
        born, died = self.births.get(line, NO_BIRTH).session, _session(payload)
        if born is not None and died is not None and born != died:
            return  # The will of an earlier connection, which the broker noticed late.
        for each in (line, *self._devices_of(line)):
            self._store(each, Birth(dead=True), out)
            cause = "its Sparkplug death came" if each == line else f"its node {quoted(line)} has died"
            out.notices.append(f"line {quoted(each)} is offline: {cause}. Its charts wait for its birth.")

    def _read_values(
        self, node: str, line: str, payload: Any, message: MqttMessage, out: Translation
    ) -> None:
        birth = self.births.get(line, NO_BIRTH)
        unread = 0
        if message.redelivered and 0 < payload.timestamp < birth.time:
            birth = NO_BIRTH  # It was written under an earlier birth's aliases.
        by_time: dict[int, list[dict[str, Any]]] = {}
        for name, metric, time in _flattened(payload.metrics, birth, payload.timestamp):
            if name is None:
                unread += 1
                continue
            datatype = metric.datatype or birth.types.get(name, UNKNOWN)
            if datatype not in SCALARS or name == "bdSeq" or name.startswith(HOUSEKEEPING):
                continue
            try:
                value = value_of(metric, datatype)
            except UnknownTypeError:
                unread += 1
                continue
            rows = by_time.setdefault(time, [{}])
            if name in rows[-1]:  # Buffered samples may share the message's time.
                rows.append({})
            rows[-1][name] = value
        for time, rows in sorted(by_time.items()):
            out.readings += [(message, Reading(line, time / 1000 or message.arrived, row)) for row in rows]
        if unread or not birth.types:
            self._report_unborn(node, line, message, out)
        if unread:
            raise InputError(
                f"the birth of {quoted(line)} is unknown, or lacks {unread:,} of these metrics, so they have "
                f"no name or type. {self._remedy()}"
            )

    def _report_unborn(self, node: str, line: str, message: MqttMessage, out: Translation) -> None:
        if "BIRTH" in message.topic.split("/")[2]:
            return
        out.unborn += 1
        self._ask_for_rebirth(node, message, out)
        if self.births.get(line, NO_BIRTH).dead:  # It sends data, so it is online.
            self._store(line, Birth(), out)
        if line not in self._reported:
            self._reported.add(line)
            out.notices.append(f"line {quoted(line)} sends data whose birth is unknown. {self._remedy()}.")

    def _follow_sequence(
        self, node: str, number: int, message: MqttMessage, out: Translation, *, begins: bool
    ) -> None:
        last, self._sequence[node] = self._sequence.get(node), number
        if last is None or begins or message.redelivered or number == last:
            return
        if missed := (number - last - 1) % SEQUENCE:
            out.missed += missed
            out.notices.append(
                f"node {quoted(node)} went from message {last} to {number}. Those between were lost, "
                "or mqtt.topics leaves out some of its devices."
            )

    def _ask_for_rebirth(self, node: str, message: MqttMessage, out: Translation) -> None:
        waited = message.arrived - self._asked.get(node, -math.inf)
        if self._asks_for_rebirth and waited >= SECONDS_BETWEEN_REBIRTHS:
            self._asked[node] = message.arrived
            now = int(1000 * message.arrived)
            request = Payload(timestamp=now)
            request.metrics.add(
                name=b"Node Control/Rebirth", timestamp=now, datatype=BOOLEAN, boolean_value=True
            )
            out.commands[f"{NAMESPACE}/{node.replace('/', '/NCMD/')}"] = request.SerializeToString()

    def _remedy(self) -> str:
        if self._asks_for_rebirth:
            return "Its node is asked for a rebirth"
        return "Restart its node, or set mqtt.rebirth: true to let the bridge ask for a birth"

    def _devices_of(self, line: str) -> list[str]:
        is_node = line.count("/") == 1
        return [each for each in self.births if each.startswith(f"{line}/")] if is_node else []

    def _store(self, line: str, birth: Birth, out: Translation) -> None:
        self.births[line] = birth
        out.births[line] = birth.stored()


def _flattened(
    metrics: Any, birth: Birth, time: int, prefix: str = ""
) -> Iterator[tuple[str | None, Any, int]]:
    """Each metric with its name, if that is known, and its time. A template's members are INSTANCE/MEMBER."""
    for metric in metrics:
        if metric.name:
            name: str | None = prefix + text_of(metric.name)
        else:
            name = birth.names.get(metric.alias) if metric.HasField("alias") else None
        if name is None or not metric.HasField("template_value"):
            yield name, metric, metric.timestamp or time
        elif not metric.template_value.is_definition:
            if birth is NO_BIRTH and metric.datatype:
                yield name, metric, time  # A birth gives the instance's own alias.
            yield from _flattened(metric.template_value.metrics, birth, metric.timestamp or time, f"{name}/")


def _session(payload: Any) -> int | None:
    numbers = (each.long_value or each.int_value for each in payload.metrics if each.name == b"bdSeq")
    return next(numbers, None)
