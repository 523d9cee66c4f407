"""What a chart says about each point."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from charts.core.compiled import Floats, Ints, inlined
from charts.core.frames import Library, Origin

RULES = (
    "limit",
    "two_of_three",
    "four_of_five",
    "run",
    "trend",
    "alternating",
    "stratification",
    "mixture",
    "drift",
    "step",
    "spec",
    "noise",
    "stuck",
    "new_level",
)

VERDICT = np.dtype(
    [
        ("statistic", "f8"),
        ("center", "f8"),
        ("lcl", "f8"),
        ("ucl", "f8"),
        ("score", "f4"),  # How far this point alone is from the process, in standard deviations.
        # A chart that shows now the value and now an average also gives both, so each can be drawn whole.
        ("average", "f4"),  # As a share of its limit, so that ±1 signals. NaN for other charts.
        ("below", "f4"),  # The limits of the value itself, from the centre.
        ("above", "f4"),
        ("signal", "i1"),  # 1 for the upper side, −1 for the lower, else 0.
        ("rule", "i1"),  # Its place in RULES, counted from 1; 0 where none fired.
    ],
    align=True,
)
Verdicts = NDArray[np.void]


@inlined
def judge(verdict: Any, statistic: float, center: float, lcl: float, ucl: float, score: float) -> None:
    """Fill in one verdict. A point signals when it is strictly beyond a limit."""
    signal = int(statistic > ucl) - int(statistic < lcl)
    verdict["statistic"] = statistic
    verdict["center"] = center
    verdict["lcl"] = lcl
    verdict["ucl"] = ucl
    verdict["score"] = min(max(score, -1e6), 1e6)
    verdict["average"] = verdict["below"] = verdict["above"] = np.nan
    verdict["signal"] = signal
    verdict["rule"] = abs(signal)


@dataclass(frozen=True, eq=False)
class Points:
    """A chart's verdicts, as arrays with one element a point. A limit that does not exist is infinite."""

    verdicts: Verdicts
    _rows: Ints | None = None
    _origin: Origin | None = None

    def __len__(self) -> int:
        return len(self.verdicts)

    @property
    def statistic(self) -> Floats:
        return self.verdicts["statistic"]

    @property
    def center(self) -> Floats:
        return self.verdicts["center"]

    @property
    def lcl(self) -> Floats:
        return self.verdicts["lcl"]

    @property
    def ucl(self) -> Floats:
        return self.verdicts["ucl"]

    @property
    def signal(self) -> NDArray[np.int8]:
        """1 for a signal on the upper side, −1 on the lower, and 0 for none."""
        return self.verdicts["signal"]

    @property
    def rule(self) -> list[str | None]:
        """The rule that each point broke. Some rules have no side, and leave `signal` at 0."""
        return [RULES[code - 1] if code else None for code in self.verdicts["rule"].tolist()]

    @property
    def signals(self) -> list[int]:
        """The points that broke a rule, counted from 1."""
        return [int(place) + 1 for place in np.flatnonzero(self.verdicts["rule"])]

    @property
    def rows(self) -> Ints:
        """For each point, the index of the value that completed it. Gaps make no point."""
        return np.arange(len(self)) if self._rows is None else self._rows

    @property
    def origin(self) -> Origin:
        return self._origin or Origin(self.rows, None)

    def to_pandas(self) -> Any:
        """A frame with the input's index, or else with the numbers of its rows."""
        return self._frame("pandas")

    def to_polars(self) -> Any:
        """A frame whose first column, `row`, has the numbers of the input's rows."""
        return self._frame("polars").cast({"rule": str})

    def _frame(self, library: Library) -> Any:
        numbers = ("statistic", "center", "lcl", "ucl", "signal")
        return self.origin.frame(
            library, {name: self.verdicts[name].copy() for name in numbers} | {"rule": self.rule}
        )
