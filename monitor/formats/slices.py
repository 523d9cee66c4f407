"""Decoding a batch a slice at a time.

The objects that a whole batch decodes into do not fit the processor's cache, and every pass over them
would wait for memory. Those of a slice do, and they are gone before the next slice is read.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from monitor.formats.records import Records
from monitor.measurements import Measurements, Texts, Values

SLICE_BYTES = 2**18


def slices_of(records: Records) -> list[slice]:
    if len(records.values.data) <= SLICE_BYTES:
        return [slice(0, len(records))]
    ends = np.cumsum(np.maximum(records.values.sizes, 0))
    cuts = (np.flatnonzero(np.diff(ends // SLICE_BYTES)) + 1).tolist()
    return [slice(*edges) for edges in pairwise([0, *cuts, len(records)])]


def compact(batch: Measurements) -> Measurements:
    """With one object for each line and label, and not for each row."""
    labels = {name: column.distinct() for name, column in batch.labels.items()}
    return replace(batch, lines=batch.lines.distinct(), labels=labels)


def joined(parts: Sequence[Measurements]) -> Measurements:
    values = [part.values for part in parts]
    firsts = accumulate(map(len, parts), initial=0)
    unreadable = None
    if any(each.unreadable for each in values):
        unreadable = Texts.joined([each.unreadable or Texts.repeat(None, len(each)) for each in values])
    times = [each.source_times for each in values if each.source_times is not None]
    return replace(
        parts[0],
        lines=Texts.joined([part.lines for part in parts]),
        times=np.concatenate([part.times for part in parts]),
        units=Texts.joined([part.units for part in parts]),
        labels={name: Texts.joined([part.labels[name] for part in parts]) for name in parts[0].labels},
        passing={name: np.concatenate([part.passing[name] for part in parts]) for name in parts[0].passing},
        values=Values(
            np.concatenate([each.rows + first for each, first in zip(values, firsts, strict=False)]),
            Texts.joined([each.fields for each in values]),
            np.concatenate([each.numbers for each in values]),
            unreadable,
            np.concatenate(times) if times else None,
        ),
    )
