"""What comes of a batch of records or of rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from charts.core.compiled import Flags, Ints
from monitor.measurements import Measurements

Cause = Literal["format", "value", "limit", "chart"]


@dataclass(frozen=True)
class Fault:
    """Why a record or a row, or a value in it, was refused."""

    origin: int
    cause: Cause
    reason: str


@dataclass(frozen=True)
class Decoded:
    measurements: Measurements
    origins: Ints  # For each measurement its record in the batch, or its row in the file.
    faults: list[Fault]
    notices: Sequence[str] = ()

    def only(self, kept: Flags) -> "Decoded":
        if kept.all():
            return self
        return replace(self, measurements=self.measurements[kept], origins=self.origins[kept])
