"""Data frames of pandas and polars. Neither library is imported until a frame is asked for."""

import importlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from charts.core.compiled import Ints
from charts.core.sampling import as_numbers
from charts.errors import DataError, LinewatchError

Library = Literal["pandas", "polars"]


def names_of(values: Any) -> list[str] | None:
    """A frame's column names. Those that pandas gives to an array's columns, 0, 1, …, are no names."""
    if hasattr(values, "collect_schema") and not hasattr(values, "to_numpy"):
        raise DataError("this frame is lazy. Call its collect() first.")
    names = list(getattr(values, "columns", ()))
    return None if names == list(range(len(names))) else list(map(str, names))


def index_of(values: Any) -> Any:
    """The labels of the rows, which only pandas has."""
    return values.index if hasattr(values, "iloc") else None


def as_frame(values: Any) -> Any:
    """Pandas gives one row of a frame as a series, whose index holds the names."""
    return values.to_frame().T if index_of(values) is not None and values.ndim == 1 else values


def columns_in(values: Any, keys: Mapping[str, Any]) -> dict[str, str]:
    """Those of `size` and `subgroup` that name a column of this frame."""
    names = names_of(values) or ()
    return {
        key: name for key in ("size", "subgroup") if isinstance(name := keys.get(key), str) and name in names
    }


def column(frame: Any, name: str) -> Any:
    """As an array, with None or NaN for each gap."""
    names = names_of(frame) or []
    if names.count(name) > 1:
        raise DataError(f'the frame has several columns named "{name}". Rename them.')
    series = frame[frame.columns[names.index(name)]]
    return series.to_numpy(object, na_value=None) if _may_hold_na(series) else series.to_numpy()


def by_name(values: Any, wanted: Sequence[str] | None) -> Any:
    """The wanted columns of a frame, in that order. Other values stay as they are."""
    if (names := names_of(values)) is None:
        numbered = list(map(str, getattr(values, "columns", ())))
        if not (wanted and set(wanted) <= set(numbered)):
            return values
        return by_name(values.set_axis(numbered, axis=1), wanted)  # It was fitted on some of these.
    wanted = wanted or names
    if missing := [name for name in wanted if name not in names]:
        raise DataError(
            f"this chart was fitted on the columns {_listed(wanted)}, and the frame lacks "
            f"{_listed(missing)}. Rename its columns, or pass an array to take them by position."
        )
    return np.column_stack([_numbers(values, name) for name in wanted])


@dataclass(frozen=True, eq=False)
class Origin:
    """Where in the input each point comes from."""

    rows: Ints  # Counted from 0; −1 for a row of an earlier call.
    index: Any  # The input's, if it had one.

    def __getitem__(self, chosen: Ints) -> "Origin":
        return Origin(self.rows[chosen], self.index)

    def frame(self, library: Library, columns: Mapping[str, Any]) -> Any:
        """Polars has no index, so there the rows' numbers come first, as `row`."""
        try:
            module = importlib.import_module(library)
        except ImportError:
            raise LinewatchError(f"that needs {library}: pip install {library}") from None
        if library == "polars":
            return module.DataFrame({"row": module.Series(self.rows).replace(-1, None), **columns})
        index = module.Index(self.rows) if self.index is None else self.index.take(self.rows)
        if (self.rows < 0).any():
            index = index.to_flat_index().where(self.rows >= 0)
        return module.DataFrame(dict(columns), index=index)


def _may_hold_na(series: Any) -> bool:
    return index_of(series) is not None and not isinstance(series.dtype, np.dtype)


def _numbers(frame: Any, name: str) -> ArrayLike:
    cells = column(frame, name)
    try:
        if cells.dtype.kind not in "mM":
            return as_numbers(cells)
    except DataError:
        pass
    raise DataError(f'column "{name}" does not hold numbers. Pass only the columns to chart.')


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
