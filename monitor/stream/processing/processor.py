"""One batch of records, from bytes to what must be published."""

import time
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from charts.core.compiled import Flags, Ints
from monitor.config import Config
from monitor.engine import Alarm, Outcome
from monitor.engine.recording.recording import Recording
from monitor.formats import Decoded, Decoder, Fault, Records
from monitor.measurements import Texts
from monitor.stream.cooperative import run_cooperatively
from monitor.stream.counters import Counters
from monitor.stream.kafka.connection import HEADROOM
from monitor.stream.kafka.topics import Layout
from monitor.stream.processing.relay import KeyedLines, RelayedBatch, home_shard, keyed_lines, relayed_batches
from monitor.stream.publishing.outbox import Outbox
from monitor.stream.publishing.rejections import Origin, by_record, rejections
from monitor.stream.state.shard_state import ShardState
from monitor.text import quoted

STAYS = -1  # In place of a shard, for a measurement that is charted here.


class Processor:
    """Charts the measurements that are this shard's own, and relays the rest."""

    def __init__(
        self,
        config: Config,
        layout: Layout,
        decoders: dict[str, Decoder],
        state: ShardState,
        outbox: Outbox,
        counters: Counters,
    ) -> None:
        self._layout, self._decoders, self._state, self._outbox, self._counters = (
            layout,
            decoders,
            state,
            outbox,
            counters,
        )
        self._recording = Recording(state.engine)
        self._direct = (layout.names.sources[0], state.shard) if layout.is_direct(config.kafka) else None

    async def from_source(self, origin: Origin, records: Records) -> None:
        decoded, directory = self._decode(origin, records), self._state.directory
        self._counters.measurements[origin.topic] += len(decoded.measurements)
        direct = (origin.topic, origin.partition) == self._direct
        if not (direct and _all_keyed(records)):
            lines = decoded.measurements.lines.distinct()
            shards = lines.map(lambda line: home_shard(line, self._layout.shards), np.int64)
            if direct:
                shards[self._keyed_here(lines, records.keys.sizes[decoded.origins] > 0)] = STAYS
            decoded = await self._relay(decoded, records, origin, lines, shards, passed_on=False)
        outcome = await self._chart(decoded, records, origin, "source")
        directory.mark_keyed_here(outcome.new_lines)
        if self._state.checkpoint.relayed and len(decoded.measurements):
            # A record's route must follow from its partition alone, whichever route its line began on.
            directory.mark_known_as_keyed(decoded.measurements.lines.distinct().values)
        homes = _grouped((home_shard(line, self._layout.shards), line) for line in outcome.new_lines)
        for home, new in homes.items():
            await self._outbox.relay(home, list(keyed_lines(self._state.shard, new)))

    async def from_relay(self, batch: RelayedBatch) -> None:
        relayed, shard = self._state.checkpoint.relayed, self._state.shard
        records = batch.records.cut_at(relayed.get(batch.route, -1) + 1)[1]
        if not records:
            return
        relayed[batch.route] = int(records.offsets[-1])
        if batch.origin.topic not in self._decoders:
            text = f"{len(records)} relayed records are skipped: {batch.origin.topic} left the config."
            self._counters.note_loss(len(records), text)
            return
        whole = self._decode(batch.origin, records)  # Its faults were the sender's to report.
        meant = whole.measurements.lines.map(set(batch.lines).__contains__, np.bool_)
        decoded = Decoded(whole.measurements, whole.origins, []).only(meant)
        if not batch.passed_on and (elsewhere := self._state.directory.elsewhere(batch.lines, shard)):
            lines = decoded.measurements.lines
            shards = lines.map(lambda line: elsewhere.get(line, STAYS), np.int64)
            decoded = await self._relay(decoded, records, batch.origin, lines, shards, passed_on=True)
        if self._direct and not _all_keyed(records):
            self._warn_of_two_ways(batch.lines)
        await self._chart(decoded, records, batch.origin, f"{shard}/{batch.route}")

    def note(self, keyed: KeyedLines) -> None:
        for line, owner in self._state.directory.note(keyed.sender, keyed.lines):
            self._counters.warn(
                "split lines",
                f"line {quoted(line)} comes on partitions {owner} and {keyed.sender}, and has separate "
                "charts on each. Give it one key, or set kafka.rekey: always; then retire it once with "
                "`linewatch reset --forget`.",
            )

    async def publish(self, alarms: list[Alarm]) -> None:
        self._state.recent.extend(alarms)
        new = await self._outbox.send_alarms(alarms)
        self._counters.alarms.update(alarm.chart for alarm in new if alarm.event == "raised")

    def _decode(self, origin: Origin, records: Records) -> Decoded:
        decoded = self._decoders[origin.topic].decode(records)
        for notice in decoded.notices:
            self._counters.warn("notices about lines", notice)
        return decoded

    def _keyed_here(self, lines: Texts, keyed: Flags) -> Flags:
        """The measurements whose line has come with a key, in their own record or in any before it."""
        rows, since = np.arange(len(keyed)), np.full(len(lines.values), len(keyed))
        np.minimum.at(since, lines.codes[keyed], rows[keyed])
        since[self._state.directory.are_keyed_here(lines.values)] = 0
        return rows >= since[lines.codes]

    def _warn_of_two_ways(self, relayed: list[str]) -> None:
        for line in compress(relayed, self._state.directory.are_keyed_here(relayed)):
            self._counters.warn(
                "half-keyed lines",
                f"line {quoted(line)} comes both with and without a key, so its order may change. "
                "Give every record the key, or set kafka.rekey: always.",
            )

    async def _chart(self, decoded: Decoded, records: Records, origin: Origin, stage: str) -> Outcome:
        outcome = Outcome()
        if len(decoded.measurements):
            await run_cooperatively(self._state.engine.judging(decoded.measurements, time.time(), outcome))
            await self.publish(outcome.alarms)
            self._state.remember(outcome)
            if self._outbox.points:
                self._outbox.points.add(self._recording.of(outcome))
        self._counters.backwards += outcome.backwards
        self._counters.repeats += outcome.repeats
        for notice in outcome.notices:
            self._counters.warn("notices about charts", notice)

        refused = [
            Fault(int(decoded.origins[each.row]), each.cause, each.reason) for each in outcome.refusals
        ]
        faults = by_record(decoded.faults + refused).values()
        for fault in faults:
            place = f"{origin.topic}, partition {origin.partition}, offset {records.offsets[fault.origin]}"
            self._counters.note_rejection(fault.cause, f"rejected {place}: {fault.reason}")
        await self._outbox.send_rejections(
            rejections(faults, records, origin, stage, self._layout.limits[self._layout.names.rejected])
        )
        return outcome

    async def _relay(
        self,
        decoded: Decoded,
        records: Records,
        origin: Origin,
        lines: Texts,
        shards: Ints,
        *,
        passed_on: bool,
    ) -> Decoded:
        """Send each measurement's record to its shard, and return the measurements that stay."""
        room, faults = self._layout.limits[self._layout.names.relay] - HEADROOM, list(decoded.faults)
        for shard in np.unique(shards[shards != STAYS]).tolist():
            rows = np.flatnonzero(shards == shard)
            messages, too_large = relayed_batches(
                origin, self._state.shard, passed_on, records, decoded.origins[rows], lines[rows], room
            )
            await self._outbox.relay(shard, messages)
            reason = f"it is too large for topic {self._layout.names.relay}. Raise its max.message.bytes"
            faults += [Fault(place, "limit", reason) for place in too_large]
        return replace(decoded.only(shards == STAYS), faults=faults)


def _all_keyed(records: Records) -> bool:
    return bool((records.keys.sizes > 0).all())


def _grouped(pairs: Iterable[tuple[int, str]]) -> dict[int, list[str]]:
    groups: dict[int, list[str]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return groups
