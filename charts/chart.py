"""What a user calls on any chart."""

import warnings
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from charts.core.frames import Origin, as_frame, by_name, column, columns_in, index_of, names_of
from charts.core.keys import Settings
from charts.core.points import VERDICT, Points
from charts.core.sampling import as_numbers
from charts.design.design import Design
from charts.design.monitoring import Monitored
from charts.design.simulation import simulate, simulate_steady_state
from charts.design.solving import checked_shift
from charts.errors import BaselineWarning, DesignError
from charts.run_length import RunLength

State = tuple[float, ...]

FEW_POINTS = 20


class Chart(Monitored, Design):
    """Limits and a recursion. State is separate, so one chart can serve any number of lines.

    Build one by calling its class with its keys, with `from_settings`, or with `fit`.
    """

    @classmethod
    def fit(cls, values: ArrayLike, /, **given: Any) -> Self:
        """Estimate from a baseline whatever is not given. `size` and `subgroup` may be columns.

        A chart that is fitted on a frame keeps the names of its columns, and finds them in other frames.
        """
        baseline, settings = cls.observe_baseline(values, given)
        chart = cls.from_baseline(baseline, settings)
        if len(baseline) < FEW_POINTS:
            text = f"Limits from only {len(baseline)} points are uncertain."
            warnings.warn(text, BaselineWarning, stacklevel=2)
        return chart

    def start(self) -> State:
        """The state before the first value."""
        return (0.0,) * self.sampling.pending_width + tuple(map(float, self.initial_state()))

    def step(self, state: Sequence[float], values: ArrayLike, **columns: ArrayLike) -> tuple[Points, State]:
        """Judge more values, and return the state after them. NaN and None are gaps."""
        return self._advance(state, values, columns, final=False)

    def run(self, values: ArrayLike, **columns: ArrayLike) -> Points:
        """Judge a whole series from the start."""
        return self._advance(self.start(), values, columns, final=True)[0]

    def run_length(self, shift: float = 0.0, *, method: str = "default", seed: int = 0) -> RunLength:
        """How many points pass until the first signal, when the shift is there from the start."""
        if self._asks_for_simulation(method):
            return simulate(self, checked_shift(shift), seed=seed)
        return self.run_length_after(checked_shift(shift))

    def steady_run_length(self, shift: float = 0.0, *, method: str = "default", seed: int = 0) -> RunLength:
        """The same, when the shift comes after the chart has run for a long time without a signal."""
        if not self.assumes_independence:
            raise DesignError(
                f"a {self.type} chart goes on adapting to its sensor, so it has no steady state."
            )
        if self._asks_for_simulation(method):
            return simulate_steady_state(self, checked_shift(shift), seed=seed)
        return self.steady_run_length_after(checked_shift(shift))

    def steady_run_length_after(self, shift: float) -> RunLength:
        """A type overrides this where it can do better than a simulation."""
        if not self.initial_state():
            return self.run_length_after(shift)
        if not shift and (run := self.run_length_after(0.0)).period == 1 and not run.standard_error:
            return RunLength(run.hazards[-1:], run.method)
        return simulate_steady_state(self, shift)

    def settings(self) -> Settings:
        """The keys that build this chart again, as plain data."""
        return self.model_dump(mode="json", exclude_none=True)

    def about(self) -> str | None:
        """Why the chart is as it is, where that was chosen for the user."""
        return None

    def _asks_for_simulation(self, method: str) -> bool:
        if method not in ("default", "simulation"):
            raise DesignError(f'a {self.type} chart has no method "{method}". Choose default or simulation.')
        return method == "simulation"

    def _advance(
        self, state: Sequence[float], values: ArrayLike, columns: dict[str, ArrayLike], *, final: bool
    ) -> tuple[Points, State]:
        sampling, after = self.sampling, np.array(state, dtype=np.float64)
        if len(after) != len(self.start()):
            raise DesignError("this state belongs to another chart. Begin with chart.start().")
        values = as_frame(values) if self.variables > 1 else values
        named = columns_in(values, vars(self))
        wanted = self.columns or [name for name in names_of(values) or () if name not in named.values()]
        numbers = as_numbers(by_name(values, wanted))
        columns = {key: column(values, name) for key, name in named.items()} | columns
        x, rows = sampling.observe(numbers, columns, after[: sampling.pending_width], final=final)
        verdicts = np.empty(len(x), VERDICT)
        self.recursion(as_numbers(self.constants()), after[sampling.pending_width :], x, verdicts)
        origin = Origin(sampling.input_rows(numbers, rows, len(x)), index_of(values))
        return Points(verdicts, rows, origin), tuple(after.tolist())
