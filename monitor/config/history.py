"""The `history` section: where points and alarms are kept, and for how long."""

from typing import Annotated

from pydantic import AfterValidator, SecretStr

from monitor.config.sections import Seconds, Section

SQLITE = "sqlite:///"
POSTGRESQL = ("postgresql://", "postgres://", "postgresql+psycopg://")


def _database_url(url: SecretStr) -> SecretStr:
    text = url.get_secret_value()
    if not text.startswith((SQLITE, *POSTGRESQL)) or text == SQLITE or text.endswith(":memory:"):
        raise ValueError("write sqlite:///FILE, or postgresql://USER:PASSWORD@HOST:PORT/DATABASE")
    return url


class History(Section):
    url: Annotated[SecretStr, AfterValidator(_database_url)]
    keep: Seconds | None = None
