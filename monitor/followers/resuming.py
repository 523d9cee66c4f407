"""Where a follower goes on, when a partition may have changed since it stored its place."""

from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition


class Resumed(NamedTuple):
    dropped: int = 0  # Offsets that retention took before they were read.
    has_shrunk: bool = False  # The broker has lost records that were read, as a power cut can make it.


async def resume(reader: AIOKafkaConsumer, tp: TopicPartition, offset: int | None, time: float) -> Resumed:
    """Seek to `offset`, which was reached at `time`. Without one, seek to the start."""
    first, end = (await reader.beginning_offsets([tp]))[tp], (await reader.end_offsets([tp]))[tp]
    if offset is None:
        reader.seek(tp, first)
        return Resumed()
    if offset <= end:
        reader.seek(tp, max(offset, first))
        return Resumed(dropped=max(first - offset, 0))
    # The lost offsets are used again, so only their times tell new records from those that were read.
    new = (await reader.offsets_for_times({tp: int(1000 * time) + 1}))[tp]
    reader.seek(tp, new.offset if new else end)
    return Resumed(has_shrunk=True)
