"""Fetching without a Python object, and three Python calls, for each record.

aiokafka's C code already parses a record into all that we need. Copying that into a `ConsumerRecord`
then costs more than charting it. So each producer's batch is shown to aiokafka as one record, whose
value is the list of the real ones. Checksums, aborted transactions and positions stay aiokafka's work.
"""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from aiokafka import AIOKafkaConsumer


def fetch_whole_batches(consumer: AIOKafkaConsumer) -> None:
    """From now on, what this started consumer fetches must go through `records_in`."""
    consumer._fetcher._records = _Fetched(consumer._fetcher._records)


def records_in(fetched: list[Any], start: int) -> list[Any]:
    """The real records from offset `start` on. A fetch begins with the batch that holds it."""
    records: list[Any] = []
    for batch in fetched:
        records += batch.value
    return (
        records
        if not records or records[0].offset >= start
        else [each for each in records if each.offset >= start]
    )


class _Fetched(dict[Any, Any]):
    def __setitem__(self, partition: Any, result: Any) -> None:
        if unread := getattr(result, "_partition_records", None):
            unread._records = _Batches(unread._records)
        super().__setitem__(partition, result)


class _Batches:
    def __init__(self, batches: Any) -> None:
        self.has_next, self._next = batches.has_next, batches.next_batch

    def next_batch(self) -> Any:
        batch = self._next()
        return batch if batch.is_control_batch else _Whole(batch)


class _Whole:
    def __init__(self, batch: Any) -> None:
        self._batch = batch

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __iter__(self) -> Iterator[Any]:
        if records := list(self._batch):
            nothing = {"key": None, "timestamp": None, "timestamp_type": 0, "checksum": None, "headers": ()}
            yield SimpleNamespace(offset=records[-1].offset, value=records, **nothing)
