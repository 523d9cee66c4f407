"""The contract that every chart keeps.

A chart is a frozen model whose fields are its keys in the config. A new type supplies what stands
under "A chart type writes", and gains the rest.
"""

import warnings
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from charts.catalogue import TYPES
from charts.compiled import Floats
from charts.errors import BaselineWarning, DesignError, explain
from charts.intake import Intake, as_numbers
from charts.keys import Settings
from charts.points import VERDICT, Points, Verdicts
from charts.processes import Process
from charts.recursion import Recursion
from charts.run_length import RunLength
from charts.run_length.design import checked_arl0, checked_shift, solve_limit
from charts.run_length.simulation import simulate

State = tuple[float, ...]

FEW_POINTS = 20


class Chart(BaseModel):
    """Limits and a recursion. State is separate, so one chart can serve any number of lines."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    # A chart type writes ---------------------------------------------------------------------------

    type: ClassVar[str]  # Its name in the config.
    recursion: ClassVar[Recursion]
    limit_key: ClassVar[str] = "width"  # The key that `arl0` stands in for.
    limit_step: ClassVar[float] = 0.0  # The grid that `arl0` searches, if the run length moves in steps.
    design_keys: ClassVar[tuple[str, ...]] = ("arl0",)  # Keys that `resolve` turns into fields.
    multivariate: ClassVar[bool | None] = False  # None for a type that takes one field or several.
    subject: ClassVar[str] = "{}"  # What an alarm's summary says has changed, around the field's name.
    plots_values: ClassVar[bool] = False  # Whether the statistic is on the scale of the values.
    assumes_independence: ClassVar[bool] = True
    explicit_type: ClassVar[str | None] = None  # The type under which a fitted chart is printed, if another.
    judges_units: ClassVar[bool] = False  # True of a specification, which says nothing of the process.

    @classmethod
    @abstractmethod
    def estimate(cls, baseline: Floats, given: Settings) -> Settings:
        """The `given` settings, completed from the baseline's observations."""

    @classmethod
    @abstractmethod
    def stand_ins(cls, variables: int) -> Settings:
        """A typical value for each key that `estimate` finds, to check a design before there is data."""

    @abstractmethod
    def constants(self) -> Sequence[float]:
        """What the recursion needs to know of this chart."""

    def memory(self) -> Sequence[float]:
        """The recursion's state before the first point."""
        return ()

    @abstractmethod
    def process(self, shift: float = 0.0) -> Process:
        """The distribution of the values, in control or after a shift."""

    @abstractmethod
    def run_length_after(self, shift: float) -> RunLength:
        """The run length on `process(shift)`. `charts.run_length` has the methods."""

    @classmethod
    def takes(cls, settings: Settings, variables: int) -> Intake:
        """Which values the chart accepts, and what it needs beside them."""
        return Intake(variables, subgroup=settings.get("subgroup"))

    @classmethod
    def resolve(cls, settings: Settings) -> Settings:
        """Turn the design keys into fields."""
        if (arl0 := settings.pop("arl0", None)) is not None:
            if cls.limit_key in settings:
                raise DesignError(f"give arl0 or {cls.limit_key}, not both")
            settings[cls.limit_key] = cls.from_settings(settings).limit_for(checked_arl0(arl0))
        return settings

    @classmethod
    def is_scale_free(cls, settings: Settings) -> bool:
        """Whether the run length is the same whatever `estimate` finds."""
        return False

    def limit_for(self, arl0: float) -> float:
        """The value of `limit_key` that gives this run length in control."""
        return solve_limit(self.standard(), arl0)

    @classmethod
    def measured(cls, x: Floats, verdicts: Verdicts, variables: int) -> Floats:
        """What a shift moves, in the measurement's own units: one column a variable."""
        return x[:, :variables]

    def level(self) -> Floats:
        """What `measured` is in control."""
        return as_numbers(vars(self)["mean"]).reshape(-1)

    def shares(self, shift: Floats) -> Floats:
        """How much of a shift is due to each variable."""
        return np.ones(1)

    def baseline_constants(self) -> Sequence[float]:
        """The constants that judge the baseline itself, where its limits differ."""
        return self.constants()

    def about(self) -> str | None:
        """Why the chart is as it is, where that was chosen for the user."""
        return None

    def cautions(self) -> list[str]:
        """What a user should know before trusting this design."""
        return []

    @property
    def variables(self) -> int:
        return 1

    # Every chart offers ----------------------------------------------------------------------------

    @classmethod
    def fit(cls, values: ArrayLike, /, **given: Any) -> Self:
        """Estimate from a baseline whatever is not given. `size` and `subgroup` may be columns."""
        baseline, settings = cls.observe_baseline(values, given)
        chart = cls.from_baseline(baseline, settings)
        if len(baseline) < FEW_POINTS:
            text = f"Limits from only {len(baseline)} points are uncertain."
            warnings.warn(text, BaselineWarning, stacklevel=2)
        return chart

    def start(self) -> State:
        """The state before the first value."""
        return (0.0,) * self.intake.pending_width + tuple(map(float, self.memory()))

    def step(self, state: Sequence[float], values: ArrayLike, **columns: ArrayLike) -> tuple[Points, State]:
        """Judge more values, and return the state after them. NaN and None are gaps."""
        return self._advance(state, values, columns, final=False)

    def run(self, values: ArrayLike, **columns: ArrayLike) -> Points:
        """Judge a whole series from the start."""
        return self._advance(self.start(), values, columns, final=True)[0]

    def run_length(self, shift: float = 0.0, *, method: str = "default", seed: int = 0) -> RunLength:
        """How many points pass until the first signal, when the shift is there from the start."""
        if method == "simulation":
            return simulate(self, checked_shift(shift), seed=seed)
        if method != "default":
            raise DesignError(f'a {self.type} chart has no method "{method}". Choose default or simulation.')
        return self.run_length_after(checked_shift(shift))

    def settings(self) -> Settings:
        """The keys that build this chart again, as plain data."""
        return self.model_dump(mode="json", exclude_none=True)

    # For the engine and the command line -----------------------------------------------------------

    @classmethod
    def key_names(cls) -> list[str]:
        return [*cls.model_fields, *cls.design_keys]

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        """The same as calling the class, but any fault is a `DesignError` in plain words."""
        try:
            return cls.model_validate(settings)
        except ValidationError as error:
            raise DesignError(explain(error.errors(), cls.key_names())) from None

    @classmethod
    def from_baseline(cls, baseline: Floats, given: Settings) -> Self:
        return cls.from_settings(cls.estimate(baseline, dict(given)))

    @classmethod
    def rehearse(cls, given: Settings, variables: int) -> Self:
        """This design on a stand-in process. It fails where `given` would fail on any baseline."""
        settings = cls.stand_ins(variables) | given
        if not cls.is_scale_free(settings) and "arl0" in settings and cls.limit_key not in given:
            checked_arl0(settings.pop("arl0"))  # Its limit depends on the baseline, so it is solved then.
            settings.pop("shift", None)
        return cls.from_settings(settings)

    @classmethod
    def observe_baseline(cls, values: ArrayLike, given: Settings) -> tuple[Floats, Settings]:
        """A baseline's observations, and the settings with each column replaced by its name."""
        columns = {key: given[key] for key in ("size", "subgroup") if np.ndim(given.get(key, 0))}
        settings = given | {key: key for key in columns}
        x = as_numbers(values)
        variables = x.shape[1] if cls.multivariate is not False and x.ndim == 2 else 1
        intake = cls.rehearse(settings, variables).intake
        return intake.observe(x, columns, np.zeros(intake.pending_width), final=True)[0], settings

    @classmethod
    def why_no_rules(cls) -> str:
        return (
            f"run rules mean nothing on a {cls.type} chart: they count independent points in sigma zones. "
            "Put them on an individuals, xbar, range, sd or count chart"
        )

    def standard(self) -> Self:
        """The chart whose run length stands for this one's, so that many lines share one solution."""
        return (
            self.model_copy(update=self.stand_ins(self.variables)) if self.is_scale_free(vars(self)) else self
        )

    @property
    def intake(self) -> Intake:
        return self.takes(vars(self), self.variables)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "type" in vars(cls):
            TYPES[cls.type] = cls

    @model_validator(mode="before")
    @classmethod
    def _resolve(cls, settings: Any) -> Any:
        if not isinstance(settings, dict):
            return settings
        if "rules" in settings and "rules" not in cls.model_fields:
            raise ValueError(cls.why_no_rules())
        plain = {
            key: value.tolist() if hasattr(value, "tolist") else value for key, value in settings.items()
        }
        return cls.resolve({key: value for key, value in plain.items() if value is not None})

    def _advance(
        self, state: Sequence[float], values: ArrayLike, columns: dict[str, ArrayLike], *, final: bool
    ) -> tuple[Points, State]:
        intake, after = self.intake, np.array(state, dtype=np.float64)
        if len(after) != len(self.start()):
            raise DesignError("this state belongs to another chart. Begin with chart.start().")
        x, rows = intake.observe(values, columns, after[: intake.pending_width], final=final)
        verdicts = np.empty(len(x), VERDICT)
        self.recursion(as_numbers(self.constants()), after[intake.pending_width :], x, verdicts)
        return Points(verdicts, rows), tuple(after.tolist())
