"""Reading KEY=VALUE arguments."""

from typing import Any

from charts.core.keys import Settings
from monitor.config import Config, Input
from monitor.config.file import checked, parse_yaml
from monitor.errors import ConfigError
from monitor.text import quoted

LISTS = ("skip_rows", "quality", "gaps")


def key_values(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or ():
        if "=" not in pair:
            raise ConfigError(f"{quoted(pair)} should be KEY=VALUE.")
    return {key.strip(): value for key, _, value in (pair.partition("=") for pair in pairs or ())}


def spelling_of(config: Config | None, overrides: list[str] | None) -> Input:
    """How the file is written: as the config says, with the command line's changes."""
    given = config.keys_for_files() if config else {}
    changes: dict[str, Any] = dict(key_values(overrides))
    changes |= {key: list(filter(None, changes[key].split(","))) for key in LISTS if key in changes}
    try:
        return checked(Input, given | _with_lists(changes))
    except ConfigError as error:
        raise ConfigError(f"--input: {error}") from None


def _with_lists(keys: dict[str, str]) -> dict[str, Any]:
    listed = [key for key in ("line", "name") if keys.get(key, "")[:1] == "[" and keys[key][-1] == "]"]
    return keys | {key: [part.strip() for part in keys[key][1:-1].split(",")] for key in listed}


def chart_keys(pairs: list[str] | None) -> Settings:
    """Values are read as in the config. A list may go without brackets: rules=limit,run:7."""
    keys = {}
    for key, text in key_values(pairs).items():
        try:
            keys[key] = parse_yaml(f"[{text}]" if "," in text and text[:1] not in "[{" else text)
        except ConfigError:
            raise ConfigError(
                f"the value of {key} cannot be read. Is a bracket or a quote left open?"
            ) from None
    return keys
