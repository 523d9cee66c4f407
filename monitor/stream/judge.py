"""One batch of records, from bytes to what must be published."""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from monitor.config import Config
from monitor.engine import Alarm, Outcome
from monitor.formats import Decoded, Decoder, Fault
from monitor.stream.outbox import Outbox
from monitor.stream.rejection import Origin, by_record, rejections
from monitor.stream.relay import Parcel, Sighting, home_of, parcels, sightings
from monitor.stream.state import ShardState
from monitor.stream.tally import Tally
from monitor.stream.topics import Layout
from monitor.text import quoted

BREATH = 0.05  # Seconds of work after which the loop is given a turn, for heartbeats and scrapes.


async def breathing(work: Iterator[None]) -> None:
    due = time.monotonic() + BREATH
    for _ in work:
        if time.monotonic() > due:
            await asyncio.sleep(0.001)
            due = time.monotonic() + BREATH


class Judge:
    """Charts the measurements that are this shard's own, and relays the rest."""

    def __init__(
        self,
        config: Config,
        layout: Layout,
        decoders: dict[str, Decoder],
        state: ShardState,
        outbox: Outbox,
        tally: Tally,
    ) -> None:
        self._layout, self._decoders, self._state, self._outbox, self._tally = (
            layout,
            decoders,
            state,
            outbox,
            tally,
        )
        # One input alone feeds a line, so that its order is the same each time the work is repeated.
        relayed = config.kafka.rekey == "always" or len(layout.names.sources) > 1
        self._direct = None if relayed else (layout.names.sources[0], state.shard)

    async def from_source(self, origin: Origin, records: list[Any]) -> None:
        decoded, directory = self._decoders[origin.topic].decode(records), self._state.directory
        self._tally.measurements[origin.topic] += len(decoded.measurements)
        direct = (origin.topic, origin.partition) == self._direct
        if not (direct and all([record.key for record in records])):  # noqa: C419  A list is faster here.
            keyed_now: set[str] = set()

            def destination(line: str, record: Any) -> int | None:
                if direct and (record.key or line in keyed_now or directory.is_keyed_here(line)):
                    keyed_now.add(line)
                    return None
                return home_of(line, self._layout.shards)

            decoded = await self._relay(decoded, records, origin, destination, passed_on=False)
        outcome = await self._chart(decoded, records, origin, "source")
        directory.mark_keyed_here(outcome.new_lines)
        for home, lines in _grouped(
            (home_of(line, self._layout.shards), line) for line in outcome.new_lines
        ).items():
            await self._outbox.relay(home, list(sightings(self._state.shard, lines)))

    async def from_relay(self, parcel: Parcel) -> None:
        relayed, shard = self._state.checkpoint.relayed, self._state.shard
        records = [record for record in parcel.records if record.offset > relayed.get(parcel.route, -1)]
        if not records:
            return
        relayed[parcel.route] = records[-1].offset
        if parcel.origin.topic not in self._decoders:
            text = f"{len(records)} relayed records are skipped: {parcel.origin.topic} left the config."
            self._tally.note_loss(len(records), text)
            return
        whole = self._decoders[parcel.origin.topic].decode(records)  # Its faults were the sender's to report.
        meant = whole.measurements.lines.map(set(parcel.lines).__contains__, np.bool_)
        decoded = Decoded(whole.measurements[meant], whole.origins[meant], [])
        if not parcel.passed_on:
            owners = {line: self._state.directory.owner(line, shard) for line in parcel.lines}
            elsewhere = {line: owner for line, owner in owners.items() if owner != shard}
            if elsewhere:
                decoded = await self._relay(
                    decoded, records, parcel.origin, lambda line, _: elsewhere.get(line), passed_on=True
                )
        if self._direct and not all(record.key for record in records):
            self._warn_of_two_ways(parcel.lines)
        await self._chart(decoded, records, parcel.origin, f"{shard}/{parcel.route}")

    def note(self, sighting: Sighting) -> None:
        for line, owner in self._state.directory.note(sighting):
            self._tally.warn(
                "split lines",
                f"line {quoted(line)} comes on partitions {owner} and {sighting.sender}, and has separate "
                "charts on each. Give it one key, or set kafka.rekey: always; then retire it once with "
                "`linewatch reset --forget`.",
            )

    async def publish(self, alarms: list[Alarm]) -> None:
        self._state.recent.extend(alarms)
        new = await self._outbox.send_alarms(alarms)
        self._tally.alarms.update(alarm.chart for alarm in new if alarm.event == "raised")

    def _warn_of_two_ways(self, relayed: list[str]) -> None:
        for line in filter(self._state.directory.is_keyed_here, relayed):
            self._tally.warn(
                "half-keyed lines",
                f"line {quoted(line)} comes both with and without a key, so a crash may repeat its alarms. "
                "Give every record the key, or set kafka.rekey: always.",
            )

    async def _chart(self, decoded: Decoded, records: Sequence[Any], origin: Origin, stage: str) -> Outcome:
        outcome = Outcome()
        if len(decoded.measurements):
            await breathing(self._state.engine.judging(decoded.measurements, time.time(), outcome))
            await self.publish(outcome.alarms)
            self._state.remember(outcome)
        self._tally.backwards += outcome.backwards
        for notice in outcome.notices:
            self._tally.warn("unsound baselines", notice)

        refused = [
            Fault(int(decoded.origins[each.row]), each.cause, each.reason) for each in outcome.refusals
        ]
        faults = by_record(decoded.faults + refused).values()
        for fault in faults:
            place = f"{origin.topic}, partition {origin.partition}, offset {records[fault.origin].offset}"
            self._tally.note_rejection(fault.cause, f"rejected {place}: {fault.reason}")
        await self._outbox.send_rejections(
            rejections(faults, records, origin, stage, self._layout.limits[self._layout.names.rejected])
        )
        return outcome

    async def _relay(
        self,
        decoded: Decoded,
        records: Sequence[Any],
        origin: Origin,
        destination: Callable[[str, Any], int | None],
        *,
        passed_on: bool,
    ) -> Decoded:
        """Send each measurement's record to its destination, and return the measurements that have none."""
        contents: dict[int, dict[int, set[str]]] = {}
        staying = np.zeros(len(decoded.origins), np.bool_)
        for row, (line, place) in enumerate(
            zip(decoded.measurements.lines.array(), decoded.origins.tolist(), strict=True)
        ):
            if (shard := destination(line, records[place])) is None:
                staying[row] = True
            else:
                contents.setdefault(shard, {}).setdefault(place, set()).add(line)
        for shard, content in contents.items():
            await self._outbox.relay(
                shard, list(parcels(origin, self._state.shard, passed_on, content, records))
            )
        return Decoded(decoded.measurements[staying], decoded.origins[staying], decoded.faults)


def _grouped(pairs: Iterable[tuple[int, str]]) -> dict[int, list[str]]:
    groups: dict[int, list[str]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return groups
