"""The whole configuration."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StringConstraints, model_validator

from monitor.config.entry import Entry
from monitor.config.history import History
from monitor.config.http import Http
from monitor.config.mqtt import Mqtt
from monitor.config.notify import Addresses
from monitor.config.sections import Input, Kafka, Section, Source, Topics, one_or_more
from monitor.response import LONGEST_CAUSE
from monitor.text import quoted

Cause = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=LONGEST_CAUSE)]


class Config(Section):
    version: Literal[1] = 1
    kafka: Kafka = Field(default_factory=Kafka)
    topics: Topics = Field(default_factory=Topics)
    http: Http = Field(default_factory=Http)
    input: Input = Field(default_factory=Input)
    mqtt: Mqtt | None = None
    history: History | None = None
    notify: Addresses = ()
    max_lines: Annotated[int, Field(ge=1)] = 200_000
    max_charts: Annotated[int, Field(ge=1)] = 2_000_000
    limits_file: Path | None = None
    users_file: Path | None = None
    causes: Annotated[tuple[Cause, ...], BeforeValidator(one_or_more), Field(max_length=100)] = ()
    charts: Annotated[tuple[Entry, ...], Field(min_length=1)]

    @property
    def takes_responses(self) -> bool:
        """Whether anything would read what people do. Otherwise there is no topic for it."""
        return bool(self.history or self.notify or self.users_file)

    @property
    def timezone(self) -> str:
        """That in which people read and give times."""
        return (self.input if "timezone" in self.input.model_fields_set else self.sources[0]).timezone

    @cached_property
    def sources(self) -> tuple[Source, ...]:
        """The topics of measurements, each with `input` filled in where it says nothing else."""
        shared = {key: getattr(self.input, key) for key in self.input.model_fields_set}
        if self.mqtt and self.mqtt.sends_tags_singly:
            shared.setdefault("hold_labels", True)
        return tuple(
            source.model_copy(update={key: shared[key] for key in shared.keys() - source.model_fields_set})
            for source in self.topics.measurements
        )

    def keys_for_files(self) -> dict[str, Any]:
        """The keys of `input` that hold for a file. They are those of the first topic."""
        source = self.sources[0]
        given = {key: getattr(source, key) for key in source.model_fields_set - {"topic"}}
        if any(entry.lines != ("*",) for entry in self.charts):
            given.setdefault(
                "line", source.line
            )  # Its entries know their lines by the names that they have now.
        if any(entry.false_alarm_every for entry in self.charts):
            given.setdefault("elapsed", False)  # That budget needs times, even if they have no true date.
        return given

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for source in self.sources:
            if source.format == "avro" and not source.registry:
                raise ValueError("format avro needs input.registry, the address of the schema registry")
        seen: dict[object, Entry] = {}
        for entry in self.charts:
            earlier = seen.setdefault(
                (entry.name, entry.each, entry.except_, entry.lines, str(entry.when)), entry
            )
            if earlier is not entry and (earlier.learn or not entry.learn):  # Or it froze this one.
                raise ValueError(
                    f'two charts named "{entry.title}" watch the same lines. Give one another name'
                )
        return self

    @model_validator(mode="after")
    def _has_users_where_needed(self) -> Self:
        for key in ("login_to_read", "sign_on"):
            if getattr(self.http, key) and not self.users_file:
                raise ValueError(f"http.{key} needs users_file. Name one, and run `linewatch user add`")
        return self

    @model_validator(mode="after")
    def _has_limits_for_every_entry(self) -> Self:
        for place, entry in enumerate(self.charts):
            if entry.lacks and not (entry.learn or self.limits_file):
                missing = " ".join(f"{key} is missing." for key in entry.lacks)
                raise ValueError(
                    f"charts[{place}] {quoted(entry.title)}: {missing} Give it, or add learn: 100 to fit it "
                    "from each line's first values, or name a limits_file"
                )
        return self
