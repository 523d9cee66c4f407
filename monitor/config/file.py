"""The config file: YAML in, a checked `Config` or one clear message out."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from charts.errors import LinewatchError, explain
from monitor.config.history import SQLITE
from monitor.config.model import Config
from monitor.config.mqtt import Mqtt
from monitor.config.sections import Kafka, Section
from monitor.errors import ConfigError
from monitor.text import code_page, marked_encoding, quoted

Model = TypeVar("Model", bound=BaseModel)

MOST_FAULTS = 10
NO_CONFIG = "a config is a YAML mapping with at least charts. `linewatch init` writes one."
_FILE_KEYS = ("ca", "certificate", "key", "password_file", "limits_file", "users_file")
_QUOTED_URL = re.compile(r'("[\w+.-]+://)[^"]+"')  # One that stands in the wrong place may hold a secret.
_VARIABLE = re.compile(r"\$(\$?)\{(\w+)(?::-([^}]*))?\}")


class _Loader(yaml.composer.Composer, yaml.CSafeLoader):
    """YAML with JSON's scalars: `on`, `no`, `007` and `12:30` stay names, and `1e7` is a number.

    libyaml parses, for its speed. Python composes, because in C a deep nesting would overflow the stack.
    """

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def __init__(self, text: str) -> None:
        yaml.CSafeLoader.__init__(self, text)
        yaml.composer.Composer.__init__(self)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str) and key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f'"{key.value}" is given twice', problem_mark=key.start_mark
                )
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    """Quotes whatever either reading of YAML would take for something other than text."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_sequence(
        self, tag: str, sequence: Any, flow_style: bool | None = None
    ) -> yaml.SequenceNode:
        """A list of names or numbers stands on one line."""
        flat = not any(isinstance(item, list | dict) for item in sequence)
        return super().represent_sequence(tag, sequence, flat)


for _tag, _pattern in [
    ("null", r"~|null|Null|NULL|"),
    ("bool", r"true|True|TRUE|false|False|FALSE"),
    ("int", r"[-+]?(?:0|[1-9][0-9_]*)"),
    ("float", r"[-+]?(?:(?:\d+\.\d*|\.\d+)(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+)"),
    ("merge", r"<<"),
]:
    for _dialect in (_Loader, _Dumper):
        _dialect.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)


def load_config(path: Path) -> Config:
    return load_file(path, Config)


def load_kafka(path: Path) -> Kafka:
    """Only how to connect, from a config that may have no charts yet."""
    return load_file(path, _Connection).kafka


def load_mqtt(path: Path | None, url: str) -> Mqtt:
    """The section for this broker, with the other keys that a config gives it."""
    return checked(Mqtt, (load_file(path, _Subscription).mqtt if path else {}) | {"url": url})


class _Subscription(Section):
    model_config = ConfigDict(extra="ignore")

    mqtt: dict[str, Any] = Field(default_factory=dict)


class _Connection(Section):
    model_config = ConfigDict(extra="ignore")

    kafka: Kafka = Field(default_factory=Kafka)


def load_file(path: Path, model: type[Model], if_no_mapping: str = NO_CONFIG) -> Model:
    try:
        raw = path.read_bytes()
        written = parse_yaml(_decoded(raw))
        if not isinstance(written, dict):
            raise ConfigError(if_no_mapping)
        if written.get("version", 1) not in (1, "1"):
            raise ConfigError(f"version {quoted(written['version'])} is newer than this release. Upgrade it.")
        return checked(model, _expanded(written | {"version": 1}, path.parent))
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}.") from None
    except LinewatchError as error:
        raise ConfigError("\n".join(f"{path}: {fault}" for fault in str(error).split("\n"))) from None


def parse_yaml(text: str) -> Any:
    # Unquoted in a {…} or […], the braces of ${NAME} would be YAML's own.
    guarded = _VARIABLE.sub(lambda found: found[0].replace("{", "\ue000").replace("}", "\ue001"), text)
    try:
        return _map_texts(yaml.load(guarded, _Loader), [1_000_000])
    except yaml.MarkedYAMLError as error:
        # PyYAML's own message quotes the line, which may hold a password.
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        problem = re.sub(r"(alias|tag|handle) '.*", r"\1", str(error.problem))
        tabs = " Indent with spaces, not tabs." * bool(re.search(r"^ *\t", text, re.MULTILINE))
        raise ConfigError(f"{line}this is not valid YAML: {problem}.{tabs}") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise ConfigError("this is not YAML text, or it nests or repeats itself without end.") from None


def to_yaml(value: Any) -> str:
    """YAML that `parse_yaml` and the reading of the environment give back unchanged."""
    text = yaml.dump(
        value, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=False, width=110
    )
    return _VARIABLE.sub(lambda found: "$" + found[0], text)


def checked(model: type[Model], written: Any) -> Model:
    """Validate, and name the place of each fault as the file spells it."""
    try:
        return model.model_validate(written)
    except ValidationError as error:
        raise ConfigError(
            "\n".join(list(dict.fromkeys(_faults(error, model, written)))[:MOST_FAULTS])
        ) from None


def _faults(error: ValidationError, root: type[BaseModel], written: Any) -> Iterator[str]:
    faults = error.errors()
    for fault in faults:
        if fault["type"] == "too_short" and any(other["loc"][:-1] != fault["loc"][:-1] for other in faults):
            continue  # The list is only empty because its items failed, and they say why.
        place, model, node = "", root, written
        key: list[int | str] = []
        for part in fault["loc"]:
            node = node[part] if _holds(node, part) else node if isinstance(part, int) else None
            if isinstance(part, int) and not key:
                name = (
                    node.get("name", node.get("field", node.get("each"))) if isinstance(node, dict) else None
                )
                place += f"[{part}]" + (f" {quoted(name)}" if name else "")
            elif not key and (inner := _section(model, str(part))):
                place, model = f"{place}.{part}".lstrip("."), inner
            else:
                key = key or [part]
        text = f"{place}: " * bool(place) + explain([fault | {"loc": key}], model.model_fields)
        yield _QUOTED_URL.sub(r'\1…"', text)


def _holds(node: Any, part: int | str) -> bool:
    return part in node if isinstance(node, dict) else isinstance(node, list) and part in range(len(node))


def _section(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    hint: Any = model.model_fields[key].annotation if key in model.model_fields else None
    return next((each for each in (hint, *get_args(hint)) if hasattr(each, "model_fields")), None)


def _decoded(raw: bytes) -> str:
    try:
        text = raw.decode(marked_encoding(raw) or "utf-8")
    except UnicodeDecodeError:
        text = raw.decode(code_page(raw), "replace")
    return text.replace("\xa0", " ").lstrip("\ufeff").rstrip("\x1a\x00")


def _map_texts(value: Any, budget: list[int]) -> Any:
    budget[0] -= 1
    if budget[0] < 0:
        raise RecursionError
    if isinstance(value, dict):
        return {_map_texts(key, budget): _map_texts(each, budget) for key, each in value.items()}
    if isinstance(value, list):
        return [_map_texts(each, budget) for each in value]
    return value.replace("\ue000", "{").replace("\ue001", "}") if isinstance(value, str) else value


def _expanded(value: Any, folder: Path, key: str = "") -> Any:
    """Read `${NAME}` from the environment, and find files beside the config."""
    if isinstance(value, dict):
        return {str(name): _expanded(each, folder, name) for name, each in value.items() if each is not None}
    if isinstance(value, list):
        return [_expanded(each, folder) for each in value]
    if not isinstance(value, str):
        return value
    text = _VARIABLE.sub(_from_environment, value)
    if key == "url" and text.startswith(SQLITE) and text != SQLITE:
        return SQLITE + str(folder.absolute() / text.removeprefix(SQLITE))
    return str(folder / text) if key in _FILE_KEYS else text


def _from_environment(found: re.Match[str]) -> str:
    escaped, name, default = found.groups()
    if escaped:
        return found[0][1:]
    if default is not None:
        return os.environ.get(name) or default
    if name not in os.environ:
        raise ConfigError(
            f"the environment variable {name} is not set. Set it, or write ${{{name}:-default}}."
        )
    return os.environ[name]
