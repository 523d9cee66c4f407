"""Logging in and out."""

import time
from pathlib import Path
from typing import Annotated

import msgspec
from aiohttp import web

from monitor.config import passwords
from monitor.config.users import LONGEST_NAME, User, Users
from monitor.stream.counters import log
from monitor.text import quoted
from monitor.threads import BusyError, Threads
from monitor.web.access.gate import Gate
from monitor.web.access.guessing import WINDOW, Attempts
from monitor.web.access.tokens import session_token
from monitor.web.json_messages import answer, body_of, refusal

PAGE = Path(__file__).parent.parent / "page" / "login.html"
NO_LOGINS = "This page only reads. It has no logins."


class Credentials(msgspec.Struct):
    user: Annotated[str, msgspec.Meta(max_length=LONGEST_NAME)]
    password: Annotated[str, msgspec.Meta(max_length=passwords.LONGEST)]


class LoginRoutes:
    def __init__(self, gate: Gate) -> None:
        self._gate, self._attempts = gate, Attempts()
        self._hashing = Threads(running=1, waiting=20)  # A hash takes 64 MiB.

    def table(self) -> list[web.AbstractRouteDef]:
        return [
            web.get("/login", self.page),
            web.post("/api/login", self.login),
            web.post("/api/logout", self.logout),
        ]

    async def page(self, request: web.Request) -> web.FileResponse:
        if not self._gate.users:
            raise web.HTTPSeeOther("./")
        return web.FileResponse(PAGE)

    async def login(self, request: web.Request) -> web.Response:
        gate = self._gate
        if not gate.users:
            raise refusal(web.HTTPForbidden, NO_LOGINS)
        given, users = await body_of(request, Credentials), gate.users()
        if gate.users.is_broken:
            raise refusal(web.HTTPServiceUnavailable, "The list of users cannot be read. Tell an engineer.")
        user = await self._check(given, users, request.remote or "")
        response, lifetime = answer({"user": user.name, "role": user.role}), gate.http.session_lifetime
        response.set_cookie(
            gate.cookie,
            session_token(users, gate.group, user, lifetime),
            max_age=round(lifetime),
            httponly=True,
            samesite="Lax",  # With Strict, a link in a message would open the page logged out.
            secure=request.headers.get("Origin", "").startswith("https://"),
        )
        return response

    async def logout(self, request: web.Request) -> web.Response:
        response = answer({"user": None, "role": None})
        response.del_cookie(self._gate.cookie)
        return response

    async def _check(self, given: Credentials, users: Users, address: str) -> User:
        if not (attempt := self._attempts.begin(given.user, address, time.monotonic())):
            wait = f"Too many wrong passwords. Try again in {WINDOW / 60:g} minutes."
            refused = refusal(web.HTTPTooManyRequests, wait)
            refused.headers["Retry-After"] = f"{WINDOW:g}"
            raise refused
        user = users.named(given.user)
        hashed = user.hashed if user else ""
        try:
            is_right = await self._hashing.run(lambda: passwords.is_password(given.password, hashed))
        except BusyError:
            self._attempts.withdraw(attempt)
            raise refusal(web.HTTPServiceUnavailable, "Many are logging in just now. Try again.") from None
        if not (user and is_right):
            # A name that does not exist may be a password in the wrong box.
            log.warning("a login as %s from %s failed.", quoted(user.name) if user else "no user", address)
            raise refusal(web.HTTPUnauthorized, "The name or the password is wrong.")
        self._attempts.withdraw(attempt)
        return user
