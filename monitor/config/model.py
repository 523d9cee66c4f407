"""The whole configuration."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from monitor.config.entry import Entry
from monitor.config.sections import Http, Input, Kafka, Section, Source, Topics


class Config(Section):
    version: Literal[1] = 1
    kafka: Kafka = Field(default_factory=Kafka)
    topics: Topics = Field(default_factory=Topics)
    http: Http = Field(default_factory=Http)
    input: Input = Field(default_factory=Input)
    max_lines: Annotated[int, Field(ge=1)] = 200_000
    charts: Annotated[tuple[Entry, ...], Field(min_length=1)]

    @cached_property
    def sources(self) -> tuple[Source, ...]:
        """The topics of measurements, each with `input` filled in where it says nothing else."""
        shared = {key: getattr(self.input, key) for key in self.input.model_fields_set}
        return tuple(
            source.model_copy(update={key: shared[key] for key in shared.keys() - source.model_fields_set})
            for source in self.topics.measurements
        )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for source in self.sources:
            if source.format == "avro" and not source.registry:
                raise ValueError("format avro needs input.registry, the address of the schema registry")
        seen: dict[object, Entry] = {}
        for entry in self.charts:
            earlier = seen.setdefault((entry.name, entry.lines, str(entry.when)), entry)
            if earlier is not entry:
                raise ValueError(
                    f'two charts named "{entry.name}" watch the same lines. Give one another name'
                )
        return self
