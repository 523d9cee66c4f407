"""The `http` section: where the page and the metrics are served."""

import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from monitor.config.sections import Section, one_or_more


def _host_name(name: str) -> str:
    if not re.fullmatch(r"[\w-]+(\.[\w-]+)*\.?|[\da-fA-F]*:[\da-fA-F.]*:[\da-fA-F:.]*", name, re.ASCII):
        raise ValueError("write each host as a name alone, with no scheme, port or pattern")
    return name.lower().rstrip(".")


def _page_address(url: str) -> str:
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:.]+\])(:\d{1,5})?(/[\w.~%/-]*)?", url, re.ASCII):
        raise ValueError("write the page's address as a browser shows it, such as https://spc.example.com/")
    return url.rstrip("/")


HostNames = Annotated[tuple[Annotated[str, AfterValidator(_host_name)], ...], BeforeValidator(one_or_more)]


class Http(Section):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 6066
    hosts: HostNames | None = None
    advertise: Annotated[str, Field(pattern=r"^https?://[^@]+$")] | None = None
    public_url: Annotated[str, AfterValidator(_page_address)] | None = None  # It has no slash at its end.
    exported_lines: Annotated[int, Field(ge=0)] = 1000
    exported_charts: Annotated[int, Field(ge=0)] = 10_000
