"""Who sent a request, and whether it may pass."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import urlencode

import aiohttp
from aiohttp import web
from aiohttp.typedefs import Handler

from monitor.config import Config
from monitor.config.http import Role, SignOn
from monitor.config.users import is_user_name
from monitor.response import Kind
from monitor.web.access.cross_site import require_own_page
from monitor.web.access.tokens import is_peer_token, peer_token, user_of
from monitor.web.access.users import CurrentUsers
from monitor.web.hosts import PROBES
from monitor.web.json_messages import refusal

RIGHTS: dict[Role, tuple[Kind, ...]] = {
    "viewer": (),
    "operator": ("acknowledge", "note", "shelve"),
    "engineer": ("acknowledge", "note", "shelve", "reset", "relearn"),
}
# Every other route, also one that is added later, is closed where reading needs a login.
ALWAYS_OPEN = (*PROBES, "/login", "/api/login", "/api/logout", "/api/session", "/static")
PEER_HEADER = "Linewatch-Peer"


@dataclass(frozen=True)
class Visitor:
    name: str
    role: Role
    by_proxy: bool = False


class Gate:
    def __init__(self, config: Config) -> None:
        self.group, self.http = config.kafka.group, config.http
        self.users = CurrentUsers(config.users_file) if config.users_file else None
        self.cookie = f"linewatch-{self.group}"  # Browsers share cookies among the ports of a host.

    def visitor(self, request: web.Request) -> Visitor | None:
        if not self.users:
            return None
        users, sign_on = self.users(), self.http.sign_on
        if sign_on and not self.users.is_broken and (name := _named_by_proxy(request, sign_on)):
            if user := users.named(name):
                return Visitor(user.name, user.role, by_proxy=True)
            if sign_on.role:
                return Visitor(name, sign_on.role, by_proxy=True)
        user = user_of(users, self.group, request.cookies.get(self.cookie, ""))
        return Visitor(user.name, user.role) if user else None

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if (resource := request.match_info.route.resource) is None:
            return await handler(request)  # It says that there is no such route.
        reads = request.method in ("GET", "HEAD")
        if not reads:
            require_own_page(request, self.http)
        is_open = not self.http.login_to_read or resource.canonical in ALWAYS_OPEN
        if is_open or self.visitor(request) or (reads and self._is_peer(request)):
            return await handler(request)
        if request.path.startswith("/api/"):
            raise refusal(web.HTTPUnauthorized, "Log in first.")
        # Relative, since a proxy may serve the page under a path of its own.
        top, wanted = "../" * (request.path.count("/") - 1), request.raw_path.lstrip("/")
        raise web.HTTPSeeOther(f"{top}login?{urlencode({'next': wanted})}")

    async def as_peer(
        self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
    ) -> aiohttp.ClientResponse:
        """For the client with which this worker reads from the others."""
        if self.users:
            request.headers[PEER_HEADER] = peer_token(self.users(), self.group)
        return await send(request)

    def _is_peer(self, request: web.Request) -> bool:
        token = request.headers.get(PEER_HEADER)
        return bool(self.users and token and is_peer_token(self.users(), self.group, token))


def _named_by_proxy(request: web.Request, sign_on: SignOn) -> str | None:
    """Two names mean that the proxy has passed on the browser's own beside its."""
    names = request.headers.getall(sign_on.header, [])
    if len(names) != 1 or not is_user_name(names[0]) or not request.remote:
        return None
    address = ipaddress.ip_address(request.remote)
    address = getattr(address, "ipv4_mapped", None) or address
    is_proxy = any(address in ipaddress.ip_network(each) for each in sign_on.proxies)
    return names[0].strip() if is_proxy else None
