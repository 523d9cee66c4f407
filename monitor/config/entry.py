"""One entry under `charts`: which chart watches which field of which lines."""

import hashlib
import json
from functools import cached_property
from typing import Annotated, Any, Literal, Self, cast

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from charts import Chart
from charts.core.keys import Number, Settings
from charts.core.sampling import Sampling
from charts.types.catalogue import chart_type
from monitor.config.entry_keys import KindOfChart, checked_design, read_shorthand
from monitor.config.sections import ClearAfter, Name, Seconds, Section, one_or_more
from monitor.config.subgroup_rows import (
    SUMMARY_KEYS,
    TYPES,
    SubgroupRow,
    check_subgroup_row,
    keys_of_chart,
    subgroup_row,
    summary_fields,
)
from monitor.patterns import FieldPattern, line_matcher

BASELINE_NUMBERS = 1_000_000  # The most that one line's baseline may hold: points × numbers a point.

_CANONICAL = json.JSONEncoder(sort_keys=True)


def label_text(value: Any) -> str:
    """A name, whether it was sent as text, a number or a boolean."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


Names = Annotated[tuple[Name, ...], BeforeValidator(one_or_more)]
Labels = Annotated[
    tuple[str, ...], BeforeValidator(lambda values: list(map(label_text, one_or_more(values))))
]


def digest(*parts: Any, size: int = 8) -> str:
    return hashlib.blake2b(_CANONICAL.encode(parts).encode(), digest_size=size).hexdigest()


class Entry(Section):
    """The keys that every type shares. The rest belong to the chart."""

    model_config = ConfigDict(extra="allow")

    name: Name = ""
    type: str
    lines: Annotated[Names, Field(min_length=1)] = ("*",)
    fields: Annotated[Names, Field(min_length=1, max_length=200)] = ()
    each: Annotated[Names, Field(min_length=1)] = ()
    except_: Names = Field((), alias="except")
    learn: Annotated[int, Field(ge=2, le=100_000)] | None = None
    clear_after: ClearAfter | None = None  # Without it, the chart says: see `clears_on_recovery`.
    after_signal: Literal["continue", "restart"] = "continue"
    by: Names = ()
    when: dict[Name, Labels] = Field(default_factory=dict)
    silent_after: Seconds | None = None
    false_alarm_every: Seconds | None = None
    lsl: Number | None = None
    usl: Number | None = None
    target: Number | None = None
    reaction: Annotated[str, Field(min_length=1, max_length=2000)] | None = None

    @property
    def kind(self) -> KindOfChart:
        return chart_type(self.type)

    @property
    def title(self) -> str:
        """What names it in a message. An entry with `each` need not have a name."""
        return self.name or ", ".join(self.each)

    @property
    def variables(self) -> int:
        return len(self.subjects) or 1

    @cached_property
    def row(self) -> SubgroupRow | None:
        """How one measurement holds a whole subgroup, if it does."""
        return subgroup_row(self.fields, self._own_keys) if self.type in TYPES else None

    @property
    def subjects(self) -> tuple[str, ...]:
        """What an alarm calls its variables. The items of a subgroup are one, with the entry's name."""
        return (self.name,) if self.row and self.row.form == "items" else self.fields

    @cached_property
    def design(self) -> Chart:
        """The chart itself; or, where the process is not given, the same design on a nominal one."""
        return self._checked[0]

    @cached_property
    def given(self) -> Settings:
        """The chart's keys as they were given, each in its proper type."""
        return self._checked[1]

    @cached_property
    def lacks(self) -> list[str]:
        """The keys of the process that it leaves to `learn` or to the limits file."""
        return self.kind.lacks(self.chart_keys, self.variables)

    @cached_property
    def pattern(self) -> FieldPattern | None:
        """The fields that `each` asks for. Those that it reads in another role are not among them."""
        size = (self.sampling.size,) if isinstance(self.sampling.size, str) else ()
        return FieldPattern(self.each, (*self.except_, *self.labels, *size)) if self.each else None

    def all_keys(self) -> Settings:
        return {key: getattr(self, key) for key in _SHARED_KEYS} | (
            self._own_keys if self.row else self.chart_keys
        )

    @classmethod
    def from_keys(cls, keys: Settings) -> Self:
        """An entry from `all_keys` of one that was checked before, perhaps by way of JSON."""
        shared = {
            key: tuple(value)
            for key, value in keys.items()
            if key in _SHARED_KEYS and isinstance(value, list)
        }
        when = {name: tuple(values) for name, values in keys.get("when", {}).items()}
        whole: Settings = keys | shared | {"when": when}
        return cast(Self, cls.model_construct(**whole))

    def for_field(self, field: str) -> "Entry":
        """What an entry with `each` means for one of its fields."""
        own = {"name": self.name_for(field), "fields": (field,), "reaction": self.reaction}
        return Entry.from_keys(self.all_keys() | own)

    def name_for(self, field: str) -> str:
        return f"{self.name}/{field}" if self.name else field

    @cached_property
    def sampling(self) -> Sampling:
        return self.design.sampling

    @cached_property
    def numbers(self) -> tuple[str, ...]:
        """The numeric fields that one point needs."""
        if self.row:
            return (*self.fields, *summary_fields(self._own_keys))
        return (*self.fields, *([self.sampling.size] if isinstance(self.sampling.size, str) else []))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The fields that are read as names."""
        subgroup = (
            [self.sampling.subgroup] if isinstance(self.sampling.subgroup, str) and not self.row else []
        )
        return (*self.by, *self.when, *subgroup)

    @cached_property
    def fingerprint(self) -> str:
        """What must stay the same for stored state to remain this chart's. Stored: never change it."""
        defaults = {
            key: field.default for key, field in self.kind.model_fields.items() if not field.is_required()
        }
        chosen = {
            key: value for key, value in self.given.items() if digest(value) != digest(defaults.get(key))
        }
        what = (
            self.name,
            self.type,
            self.fields,
            self.by,
            {key: sorted(set(v)) for key, v in self.when.items()},
        )
        return digest(*what, self.learn, self.after_signal, self.false_alarm_every, chosen)

    def watches(self, line: str) -> bool:
        return line_matcher(self.lines)(line)

    def written(self) -> Settings:
        """The shared keys that were set, as the config file spells them."""
        shared = self.model_dump(
            mode="json", exclude_defaults=True, exclude={*(self.model_extra or ()), "each", "except_"}
        )
        spelt = {}
        for key, value in shared.items():
            if key in ("silent_after", "false_alarm_every"):
                value = f"{value:.3f}".rstrip("0").rstrip(".") + "s"
            if key == "fields" and not self.kind.multivariate and len(value) == 1:
                key, value = "field", value[0]
            spelt[key] = value
        return {key: value for key, value in spelt.items() if value != {}}

    @property
    def chart_keys(self) -> Settings:
        """The keys that belong to the chart, as they were written."""
        return keys_of_chart(self.fields, self._own_keys) if self.row else self._own_keys

    @property
    def summary_keys(self) -> Settings:
        return {key: value for key, value in self._own_keys.items() if self.row and key in SUMMARY_KEYS}

    @property
    def _own_keys(self) -> Settings:
        return {key: value for key, value in (self.model_extra or {}).items() if value is not None}

    @cached_property
    def _checked(self) -> tuple[Chart, Settings]:
        keys = json.dumps(self.chart_keys, default=str)
        return checked_design(self.kind, keys, self.variables, bool(self.learn), bool(self.false_alarm_every))

    @model_validator(mode="before")
    @classmethod
    def _read_shorthand(cls, written: Any) -> Any:
        return read_shorthand(written, _WRITTEN_KEYS) if isinstance(written, dict) else written

    @model_validator(mode="after")
    def _is_a_chart(self) -> Self:
        if self.type in TYPES:
            check_subgroup_row(self.type, self.fields, self._own_keys)
        if self.variables > 1 and self.kind.multivariate is False:
            raise ValueError(f"a {self.type} chart takes one field. Give each its own entry, or use t2")
        if len(set(self.fields)) < len(self.fields):
            raise ValueError("fields names one twice")
        if self.false_alarm_every and (
            not self.learn or {"arl0", "lcl", "ucl", self.kind.limit_key} & self.chart_keys.keys()
        ):
            raise ValueError(
                "false_alarm_every takes the rate from the baseline's times, so it needs learn, "
                f"and stands in place of arl0 and {self.kind.limit_key}"
            )
        if (variables := self.design.variables) != self.variables:
            raise ValueError(f"there are {self.variables} fields, but the chart has {variables} variables")
        if (self.learn or 0) * self.sampling.width > BASELINE_NUMBERS:
            raise ValueError(
                f"learn can be at most {BASELINE_NUMBERS // self.sampling.width:,} for this chart"
            )
        return self

    @model_validator(mode="after")
    def _has_a_sound_specification(self) -> Self:
        if self.lsl is None and self.usl is None:
            if self.target is not None:
                raise ValueError("target needs lsl or usl")
        elif self.summary_keys:
            raise ValueError("lsl and usl judge single units, which a summarised subgroup does not have")
        elif self.variables > 1:
            raise ValueError("lsl and usl are for an entry with one field")
        elif self.lsl is not None and self.usl is not None and self.lsl >= self.usl:
            raise ValueError("lsl must be below usl")
        return self


_WRITTEN_KEYS = tuple(field.alias or key for key, field in Entry.model_fields.items())
# A reaction is for people. It stays out of the stored state, so that editing it changes no chart.
_SHARED_KEYS = tuple(key for key in Entry.model_fields if key != "reaction")
