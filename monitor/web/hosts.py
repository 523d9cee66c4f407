"""Answering only to the names in `http.hosts`.

A hostile site can point its own name at a worker's address, and so read the page from a browser inside the
plant. That is DNS rebinding. The browser then still sends the site's name as the Host.
"""

import ipaddress
import socket
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from monitor.config.http import Http

PROBES = ("/metrics", "/healthz", "/readyz")
REFUSAL = "This worker does not answer to that host name. Add it to http.hosts in the config.\n"


def only_for_hosts(http: Http) -> Middleware:
    """Without `http.hosts`, it takes the machine's own names, and lets Prometheus and probes use any."""
    listed, spared = (
        (("localhost", socket.gethostname().lower()), PROBES) if http.hosts is None else (http.hosts, ())
    )
    # People ask for the first, and the other workers for one of the rest.
    own = (_name_in(http.public_url or ""), _name_in(http.advertise or ""), http.host.lower())
    names = {*listed, *filter(None, own)}

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        name = _name_in(f"//{request.headers.get('Host', '')}")
        is_foreign = "Host" in request.headers and name not in names and not _is_address(name)
        if is_foreign and request.path not in spared:
            raise web.HTTPMisdirectedRequest(text=REFUSAL)
        return await handler(request)

    return check


def _name_in(url: str) -> str:
    try:
        return (urlsplit(url).hostname or "").rstrip(".")
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    """An address cannot be rebound, and it is what probes and Prometheus ask for."""
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
