"""How a user's keys become a chart. A type overrides a member here only where the default does not fit."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError, model_validator

from charts.core.compiled import Floats
from charts.core.frames import by_name, column, columns_in, names_of
from charts.core.keys import Settings
from charts.core.sampling import Sampling, as_numbers
from charts.definition import Definition
from charts.design.solving import checked_arl0, solve_limit
from charts.errors import DesignError, explain


class Design(Definition):
    """A definition whose keys are checked, and whose limit can be solved for."""

    limit_key: ClassVar[str] = "width"  # The key that `arl0` stands in for.
    limit_step: ClassVar[float] = 0.0  # The grid that `arl0` searches, if the run length moves in steps.
    design_keys: ClassVar[tuple[str, ...]] = ("arl0",)  # Keys that `resolve` turns into fields.
    multivariate: ClassVar[bool | None] = False  # None for a type that takes one field or several.

    columns: tuple[str, ...] | None = None  # Of the frame that it was fitted on. A config has `fields`.

    @classmethod
    def sampling_for(cls, settings: Settings, variables: int) -> Sampling:
        """Which values the chart accepts, and what it needs beside them."""
        return Sampling(variables, subgroup=settings.get("subgroup"))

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
        return solve_limit(self.standardised(), self.limit_key, self.limit_step, arl0)

    def baseline_constants(self) -> Sequence[float]:
        """The constants that judge the baseline itself, where its limits differ."""
        return self.constants()

    def cautions(self) -> list[str]:
        """What a user should know before trusting this design."""
        return []

    @property
    def variables(self) -> int:
        return 1

    @classmethod
    def key_names(cls) -> list[str]:
        return [*(key for key in cls.model_fields if key != "columns"), *cls.design_keys]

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
    def process_keys(cls) -> list[str]:
        """The keys that a fit finds, and that describe the process whatever chart judges it."""
        return list(cls.nominal_parameters(2))

    @classmethod
    def lacks(cls, settings: Settings, variables: int) -> list[str]:
        """The keys of the process that must still be given or learned before there are limits."""
        return [key for key in cls.nominal_parameters(variables) if key not in settings]

    @classmethod
    def redesign(cls, fitted: Settings, given: Settings) -> Self:
        """The design `given`, on the process that an earlier fit found. `fitted` is that fit's settings."""
        return cls.from_settings({key: fitted[key] for key in cls.process_keys() if key in fitted} | given)

    @classmethod
    def on_nominal_process(cls, given: Settings, variables: int) -> Self:
        """This design on a nominal process. It fails where `given` would fail on any baseline."""
        settings = cls.nominal_parameters(variables) | given
        if not cls.is_scale_free(settings) and "arl0" in settings and cls.limit_key not in given:
            checked_arl0(settings.pop("arl0"))  # Its limit depends on the baseline, so it is solved then.
            settings.pop("shift", None)
        return cls.from_settings(settings)

    @classmethod
    def observe_baseline(cls, values: ArrayLike, given: Settings) -> tuple[Floats, Settings]:
        """A baseline's observations, and the settings with each column replaced by its name."""
        x, columns, settings = cls.take_apart(values, given)
        variables = x.shape[-1] if cls.multivariate is not False and x.ndim >= 2 else 1
        sampling = cls.on_nominal_process(settings, variables).sampling
        return sampling.observe(x, columns, np.zeros(sampling.pending_width), final=True)[0], settings

    @classmethod
    def take_apart(cls, values: ArrayLike, given: Settings) -> tuple[Floats, Settings, Settings]:
        """The numbers to chart; their sizes or subgroups; and the settings, which name those."""
        named = columns_in(values, given)
        passed = {key: given[key] for key in ("size", "subgroup") if np.ndim(given.get(key, 0))}
        settings = given | {key: key for key in passed}
        if names := names_of(values):
            settings.setdefault("columns", [name for name in names if name not in named.values()])
        x = as_numbers(by_name(values, settings.get("columns")))
        return x, {key: column(values, name) for key, name in named.items()} | passed, settings

    @classmethod
    def why_no_rules(cls) -> str:
        return (
            f"run rules mean nothing for type {cls.type}: they count independent points in sigma zones. "
            "Put them on an individuals, xbar, range, sd or count chart"
        )

    def standardised(self) -> Self:
        """The chart whose run length stands for this one's, so that many lines share one solution."""
        return (
            self.model_copy(update=self.nominal_parameters(self.variables))
            if self.is_scale_free(vars(self))
            else self
        )

    @property
    def sampling(self) -> Sampling:
        return self.sampling_for(vars(self), self.variables)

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
