"""The sections of the config file, apart from the charts."""

import codecs
import re
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from monitor.config.places import Places

_UNITS = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}


def seconds_in(duration: Any) -> Any:
    if isinstance(duration, timedelta):
        return duration.total_seconds()
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?([a-z]+)", str(duration).strip())
    if not found or found[2] not in _UNITS:
        raise ValueError("write a duration with its unit, such as 30s, 15m, 8h or 7d")
    return float(found[1]) * _UNITS[found[2]]


def one_or_more(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _addresses(value: Any) -> Any:
    addresses = [part.strip() for each in one_or_more(value) for part in str(each).split(",")]
    for address in addresses:
        found = re.fullmatch(r"(?:[\w.-]+|\[[\da-fA-F:.]+\])(?::(\d{1,5}))?", address)
        if not found or int(found[1] or 0) > 65535:
            raise ValueError("write each broker as host:port, with no scheme or password")
    return addresses


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("unknown time zone. Use a name such as UTC or Asia/Baghdad") from None
    return name


def _encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except LookupError:
        raise ValueError("unknown encoding. Use a name such as utf-8 or windows-1256") from None
    return codecs.lookup(name).name


def _topic_name(name: str) -> str:
    if not re.fullmatch(r"[\w.-]{1,200}", name, re.ASCII) or name in (".", ".."):
        raise ValueError("Kafka allows only letters, digits, dots, hyphens and underscores, up to 200")
    return name


def _pairs(value: Any) -> Any:
    if not isinstance(value, dict):
        raise ValueError("write a mapping of names to values")
    return tuple(value.items())


def _setting(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


Seconds = Annotated[float, BeforeValidator(seconds_in), Field(gt=0)]
Name = Annotated[str, Field(min_length=1, max_length=256)]
TopicName = Annotated[str, AfterValidator(_topic_name)]
TopicRole = Literal["measurements", "alarms", "rejected", "state", "relay", "control", "points", "responses"]
Listed = Annotated[tuple[str, ...], BeforeValidator(one_or_more)]
Format = Literal["json", "influx", "telegraf", "kepware", "opcua", "avro", "debezium"]


def _points_or_recovery(value: Any, check: ValidatorFunctionWrapHandler) -> Any:
    try:
        return check(value)
    except ValidationError:
        raise ValueError('give a number of points from 1 to 1,000,000,000, or "recovery"') from None


ClearAfter = Annotated[
    Annotated[int, Field(ge=1, le=1_000_000_000)] | Literal["recovery"], WrapValidator(_points_or_recovery)
]


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        hide_input_in_errors=True,
        defer_build=True,
    )


class Secret(Section):
    """A section with a password, which is given itself or as the file that holds it."""

    password: SecretStr | None = None
    password_file: Path | None = None

    def reveal(self) -> str | None:
        if self.password_file:
            return self.password_file.read_text(encoding="utf-8-sig").rstrip("\r\n")
        return self.password.get_secret_value() if self.password else None

    @model_validator(mode="after")
    def _files_exist(self) -> Self:
        if self.password and self.password_file:
            raise ValueError("give password or password_file, not both")
        for key, path in vars(self).items():
            if isinstance(path, Path) and not path.is_file():
                raise ValueError(f"{key}: there is no file {path}")
        return self


class Tls(Secret):
    ca: Path | None = None
    certificate: Path | None = None
    key: Path | None = None


class Login(Secret):
    username: str

    @model_validator(mode="after")
    def _has_a_password(self) -> Self:
        if not (self.password or self.password_file):
            raise ValueError("give password or password_file")
        return self


_PASSWORD_KEYS = {"username", "password", "password_file"}
_SASL_KEYS = {  # What a mechanism needs, and what it may have.
    "OAUTHBEARER": (["username", "token_url"], _PASSWORD_KEYS | {"token_url", "scope", "extensions", "ca"}),
    "AWS_MSK_IAM": (["region"], {"region"}),
}


class Sasl(Secret):
    """With OAUTHBEARER, the username and the password are the client's id and secret."""

    mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "AWS_MSK_IAM"] = "PLAIN"
    username: str = ""
    token_url: Annotated[str, Field(pattern=r"^https?://[^@]+$")] | None = None
    scope: str | None = None
    extensions: Annotated[tuple[tuple[str, str], ...], BeforeValidator(_pairs)] = ()
    ca: Path | None = None
    region: Name | None = None

    @property
    def uses_tokens(self) -> bool:
        return self.mechanism in _SASL_KEYS

    @model_validator(mode="after")
    def _fits_the_mechanism(self) -> Self:
        needed, allowed = _SASL_KEYS.get(self.mechanism, (["username"], _PASSWORD_KEYS))
        if missing := [key for key in needed if key not in self.model_fields_set]:
            raise ValueError(f"mechanism {self.mechanism} needs {' and '.join(missing)}")
        if foreign := sorted(self.model_fields_set - allowed - {"mechanism"}):
            raise ValueError(f"mechanism {self.mechanism} takes no {' or '.join(foreign)}")
        if "password" in allowed and not (self.password or self.password_file):
            raise ValueError("give password or password_file")
        return self


class Kafka(Section):
    brokers: Annotated[tuple[str, ...], BeforeValidator(_addresses), Field(min_length=1)] = (
        "127.0.0.1:9092",
    )
    group: TopicName = "linewatch"
    start: Literal["earliest", "latest"] = "earliest"
    rekey: Literal["auto", "always"] = "auto"
    partitions: Annotated[int, Field(ge=1, le=1000)] = 6
    replication_factor: Annotated[int, Field(ge=1, le=100)] | None = None
    retention: Seconds | None = None
    session_timeout: Annotated[Seconds, Field(ge=1, le=300)] = 8.0
    checkpoint_interval: Annotated[Seconds, Field(le=300)] = 3.0
    tls: Annotated[Tls | None, BeforeValidator(lambda tls: {} if tls is True else tls or None)] = None
    sasl: Sasl | None = None
    # aiokafka runs lz4 at its level 9, which takes ten times as long as snappy. Event Hubs takes only gzip.
    state_compression: Literal["snappy", "gzip"] = "snappy"
    topic_settings: dict[TopicRole, dict[str, Annotated[str, BeforeValidator(_setting)]]] = {}

    @model_validator(mode="after")
    def _keeps_the_state(self) -> Self:
        if self.topic_settings.get("state", {}).get("cleanup.policy", "compact") != "compact":
            raise ValueError("topic_settings: the state's cleanup.policy must be compact, or limits are lost")
        return self


class Registry(Section):
    url: Annotated[str, Field(pattern=r"^https?://[^@]+$")]
    login: Login | None = None
    ca: Path | None = None


class Input(Section):
    """How measurements are written. A place is a name, a dotted path, `$key` or `$header.NAME`."""

    format: Format = "json"
    line: Places = "line"
    time: Name = "time"
    unit: Name = "unit"
    name: Places | None = None
    value: Name = "value"
    resent: Literal["chart", "skip"] = "chart"
    hold_labels: bool = False
    timezone: Annotated[str, AfterValidator(_zone)] = "UTC"
    registry: Annotated[
        Registry | None, BeforeValidator(lambda given: {"url": given} if isinstance(given, str) else given)
    ] = None
    # For files. Each is found from the file itself, unless that is ambiguous.
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    delimiter: Annotated[str, Field(pattern=r"^[\t -!#-~]$")] | None = None
    decimal: Literal[".", ","] | None = None
    dates: Literal["day_first", "month_first"] | None = None
    sheet: str | None = None
    header: Annotated[int, Field(ge=1, le=100_000)] | None = None
    skip_rows: Listed | None = None
    quality: Listed | None = None
    gaps: Listed | None = None
    order: Literal["oldest_first", "newest_first"] | None = None
    elapsed: bool | None = None


class Source(Input):
    """A topic of measurements, with the keys of `input` that differ for it."""

    topic: TopicName


def _sources(value: Any) -> Any:
    return [each if isinstance(each, dict | Source) else {"topic": each} for each in one_or_more(value)]


class Topics(Section):
    measurements: Annotated[tuple[Source, ...], BeforeValidator(_sources), Field(min_length=1)] = Field(
        default_factory=lambda: (Source(topic="measurements"),)
    )
    alarms: TopicName = "alarms"
    rejected: TopicName = "rejected"

    @model_validator(mode="after")
    def _are_distinct(self) -> Self:
        names = [*(source.topic for source in self.measurements), self.alarms, self.rejected]
        if len(set(names)) < len(names):
            raise ValueError("each topic needs a name of its own")
        return self
