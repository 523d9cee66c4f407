"""From a user's values to the observations that a recursion reads.

An observation is one row: the p values, then the sample size if the chart has one. For a subgroup
it is the summary that `charts.core.subgroups` describes, which starts the same way. A subgroup of
counts is their total and its size.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from charts.core.compiled import Flags, Floats, Ints, inlined
from charts.core.subgroups import gather, name_code, pending_width, summary_width
from charts.errors import DataError

LARGEST = 1e100  # Sums of squares of such values still fit in a float.


@inlined
def size_of(observation: Floats, variables: int) -> float:
    return float(observation[variables]) if len(observation) > variables else 1.0


@dataclass(frozen=True)
class Sampling:
    """What a chart takes. A `size` or `subgroup` that is text names the field that holds it."""

    variables: int = 1
    low: float = -LARGEST
    high: float = LARGEST
    counts: bool = False
    size: float | str | None = None
    within_size: bool = False  # The count is of items in the sample, so it cannot exceed the size.
    subgroup: int | str | None = None
    least: int = 1  # The fewest items that give a subgroup a statistic.

    @property
    def width(self) -> int:
        """The length of one observation."""
        if self.summarises:
            return summary_width(self.variables)
        return self.variables + bool(self.size or self.subgroup)

    @property
    def summarises(self) -> bool:
        """Whether an observation is the summary of a subgroup of measured values."""
        return bool(self.subgroup) and not self.counts

    @property
    def pending_width(self) -> int:
        """The length of the state that a subgroup in the making needs."""
        return pending_width(self.variables) if self.subgroup else 0

    def is_by_subgroup(self, x: Floats) -> bool:
        """Whether it has one subgroup a row, as textbooks print them. A gap then keeps its place."""
        return x.ndim == 2 + (self.variables > 1) and x.shape[1] == self.subgroup

    def refusals(self, x: Floats) -> Iterator[tuple[Flags, int, str]]:
        """The rows of `x` that the chart cannot take, with the column at fault and the reason."""
        for column in range(self.variables):
            value = x[:, column]
            if self.low <= value.min(initial=np.inf) and value.max(initial=-np.inf) <= self.high:
                continue
            yield np.isinf(value), column, "is not a finite number"
            yield value < self.low, column, "is negative" if self.counts else f"is below {self.low:g}"
            yield value > self.high, column, f"is above {self.high:g}"
        if self.counts:
            yield x[:, 0] > np.floor(x[:, 0]), 0, "is not a whole number"
        if self.size is not None:
            size = x[:, 1]
            yield (size < 1 / LARGEST) | (size > LARGEST), 1, "is not a positive sample size"
            if self.within_size:
                yield size > np.floor(size), 1, "is not a whole sample size"
                yield x[:, 0] > size, 0, "is more than the sample size"

    def observe(
        self, values: ArrayLike, columns: Mapping[str, ArrayLike], pending: Floats, *, final: bool
    ) -> tuple[Floats, Ints | None]:
        """The observations in `values`, and the row that completed each (None if all rows did).

        `pending` is updated in place. With `final`, a named subgroup ends where the values do.
        """
        x = as_numbers(values)
        x, rows = self._checked(self._matrix(x, columns), keep_gaps=self.is_by_subgroup(x))
        if not self.subgroup:
            return x, rows
        rows = np.arange(len(x)) if rows is None else rows
        if isinstance(self.subgroup, int):
            names, size = np.zeros(len(x)), self.subgroup
        else:
            names, size = x[:, -1].copy(), 0
            x = x[:, :-1]
            if final:
                x, names = np.vstack([x, np.full(self.variables, np.nan)]), np.append(names, 0.0)
        slots = np.zeros(len(x), np.int64)
        found = gather(pending[np.newaxis], slots, np.ascontiguousarray(x), names, size, self.least)
        return self.of_subgroups(found.summaries), np.append(rows, -1)[found.last]

    def input_rows(self, x: Floats, rows: Ints | None, points: int) -> Ints:
        """From the rows that `observe` gave, which count single items, to those of `x` itself."""
        found = np.arange(points) if rows is None else rows
        return found // x.shape[1] if self.is_by_subgroup(x) else found

    def of_subgroups(self, summaries: Floats) -> Floats:
        """The observations that these summaries make."""
        if not self.counts:
            return summaries
        return np.column_stack([np.rint(summaries[:, 0] * summaries[:, 1]), summaries[:, 1]])

    def _matrix(self, x: Floats, columns: Mapping[str, ArrayLike]) -> Floats:
        if self.is_by_subgroup(x):
            x = x.reshape(-1, *x.shape[2:])
        if x.ndim < 2:
            x = x.reshape(-1, 1) if self.variables == 1 else x.reshape(-1, x.size or self.variables)
        if x.ndim != 2 or x.shape[1] != self.variables:
            raise DataError(f"this chart takes {self.variables} value(s) a row, but the shape is {x.shape}.")
        extra = dict(columns)
        if self.size is not None:
            x = _with_column(x, "size", as_numbers(_named("size", extra.pop("size", self.size))))
        if isinstance(self.subgroup, str):
            names = np.asarray(_named("subgroup", extra.pop("subgroup", self.subgroup)), dtype=object)
            codes = [np.nan if name is None or name != name else name_code(str(name)) for name in names]
            x = _with_column(x, "subgroup", np.array(codes))
        if extra:
            raise DataError(f"this chart takes no column named {', '.join(extra)}.")
        return np.require(x, requirements=["C", "W"])

    def _checked(self, x: Floats, *, keep_gaps: bool) -> tuple[Floats, Ints | None]:
        for refused, column, reason in self.refusals(x):
            if refused.any():
                row = int(refused.argmax())
                raise DataError(f"value {row + 1}: {x[row, column]:g} {reason}.")
        if keep_gaps or not np.isnan(x.sum()):
            return x, None
        rows = np.flatnonzero(~np.isnan(x).any(axis=1))
        return x[rows], rows


def as_numbers(values: ArrayLike) -> Floats:
    try:
        if getattr(getattr(values, "dtype", None), "kind", None) == "m":  # numpy makes a number of a gap.
            return np.where(np.isnat(values), np.nan, np.asarray(values, dtype=np.float64))
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(f"the values must be numbers: {error}.") from None


def _named(key: str, column: ArrayLike) -> ArrayLike:
    if isinstance(column, str):
        raise DataError(f"{key} varies from point to point, so pass it with the values: {key}=[...].")
    return column


def _with_column(x: Floats, key: str, column: Floats) -> Floats:
    if column.ndim and column.shape != (len(x),):
        raise DataError(f"there are {len(x)} values but {len(column)} of {key}.")
    return np.column_stack([x, np.broadcast_to(column, len(x))])
