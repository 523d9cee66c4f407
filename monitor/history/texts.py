"""Users' text in a column."""

from collections.abc import Mapping


def storable(text: str) -> str:
    """PostgreSQL has no place for the character zero."""
    return text.replace("\0", "␀")


def part_text(part: Mapping[str, str | None]) -> str:
    return storable(", ".join(f"{name}={value or ''}" for name, value in part.items()))
