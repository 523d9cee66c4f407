"""What a file suggests for its charts, where no config says."""

from dataclasses import dataclass, field

from monitor.formats.files.layout.specifications import Specification


@dataclass(frozen=True)
class Findings:
    parts: tuple[str, ...] = ()  # Columns by whose values the measurements differ.
    left_out: dict[str, str] = field(default_factory=dict)  # Columns, each with the reason.
    specifications: dict[str, Specification] = field(default_factory=dict)
    verdicts: tuple[str, ...] = ()  # Columns that say pass or fail.
