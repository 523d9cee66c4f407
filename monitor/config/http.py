"""The `http` section: where the page and the metrics are served."""

import ipaddress
import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from monitor.config.sections import Seconds, Section, one_or_more


def _host_name(name: str) -> str:
    if not re.fullmatch(r"[\w-]+(\.[\w-]+)*\.?|[\da-fA-F]*:[\da-fA-F.]*:[\da-fA-F:.]*", name, re.ASCII):
        raise ValueError("write each host as a name alone, with no scheme, port or pattern")
    return name.lower().rstrip(".")


def _page_address(url: str) -> str:
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:.]+\])(:\d{1,5})?(/[\w.~%/-]*)?", url, re.ASCII):
        raise ValueError("write the page's address as a browser shows it, such as https://spc.example.com/")
    return url.rstrip("/")


def _network(written: str) -> str:
    try:
        network = ipaddress.ip_network(written, strict=False)
    except ValueError:
        raise ValueError("write each as an IP address, or as a network such as 10.0.5.0/28") from None
    if not network.prefixlen:
        raise ValueError("this is every address, so anyone could pass for any user. List only the proxies")
    return str(network)


Role = Literal["viewer", "operator", "engineer"]
Networks = Annotated[tuple[Annotated[str, AfterValidator(_network)], ...], BeforeValidator(one_or_more)]
HostNames = Annotated[tuple[Annotated[str, AfterValidator(_host_name)], ...], BeforeValidator(one_or_more)]


class SignOn(Section):
    """A proxy that has logged the user in, and names them in a header."""

    header: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$")]
    proxies: Annotated[Networks, Field(min_length=1)]
    role: Role | None = None  # Of those who are not in the users file.


class Http(Section):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 6066
    hosts: HostNames | None = None
    advertise: Annotated[str, Field(pattern=r"^https?://[^@]+$")] | None = None
    public_url: Annotated[str, AfterValidator(_page_address)] | None = None  # It has no slash at its end.
    login_to_read: bool = False
    session_lifetime: Annotated[Seconds, Field(ge=1, le=400 * 86400)] = 12 * 3600.0
    sign_on: SignOn | None = None
    exported_lines: Annotated[int, Field(ge=0)] = 1000
    exported_charts: Annotated[int, Field(ge=0)] = 10_000
