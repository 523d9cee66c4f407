"""Where a follower goes on, when a partition may have changed since it stored its place."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition

Place = tuple[int, float]  # An offset, and the time at which it was reached.


class Losses(NamedTuple):
    dropped: dict[TopicPartition, int]  # Offsets that retention took before they were read.
    shrunk: list[TopicPartition]  # The broker has lost records that were read, as a power cut can make it.


async def resume(
    reader: AIOKafkaConsumer, partitions: Sequence[TopicPartition], places: Mapping[TopicPartition, Place]
) -> Losses:
    """Read each partition from its place, or from its start if it has none."""
    reader.assign(partitions)
    firsts, ends = await reader.beginning_offsets(partitions), await reader.end_offsets(partitions)
    losses = Losses({}, [])
    for tp in partitions:
        offset, time = places.get(tp, (firsts[tp], 0))
        if offset < firsts[tp]:
            losses.dropped[tp], offset = firsts[tp] - offset, firsts[tp]
        elif offset > ends[tp]:
            # The lost offsets are used again, so only their times tell new records from those that were read.
            new = (await reader.offsets_for_times({tp: int(1000 * time) + 1}))[tp]
            offset = new.offset if new else ends[tp]
            losses.shrunk.append(tp)
        reader.seek(tp, offset)
    return losses
