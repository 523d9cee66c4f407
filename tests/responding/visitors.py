"""People at a worker's page."""

import http.client
import json
from functools import cache
from types import SimpleNamespace
from urllib.parse import urlsplit

from monitor.config.passwords import hash_password
from monitor.config.users import User, editing_users

PASSWORD = "a right password"
ROLES = ("viewer", "operator", "engineer")


@cache
def _hashed():
    return hash_password(PASSWORD)


def add_users(path):
    """One of each role, named for it."""
    with editing_users(path) as users:
        users |= {role: User(name=role, role=role, password_hash=_hashed()) for role in ROLES}


class Visitor:
    """It keeps its cookie, as a browser does, and follows no redirect."""

    def __init__(self, url, name=None, **headers):
        self.url, self.headers = url, headers
        if name:
            assert self.log_in(name).status == 200

    def log_in(self, name, password=PASSWORD):
        return self.post("api/login", {"user": name, "password": password})

    def respond(self, kind, **keys):
        return self.post("api/responses", {"kind": kind} | keys)

    def get(self, path, **headers):
        return self._ask("GET", path, None, headers)

    def post(self, path, body, **headers):
        text = body if isinstance(body, bytes) else json.dumps(body)
        return self._ask("POST", path, text, {"Content-Type": "application/json"} | headers)

    def _ask(self, method, path, body, headers):
        place = urlsplit(self.url)
        connection = http.client.HTTPConnection(place.hostname, place.port, timeout=60)
        try:
            connection.request(method, f"/{path}", body, self.headers | headers)
            answer = connection.getresponse()
            text = answer.read().decode()
        finally:
            connection.close()
        if cookie := answer.headers["Set-Cookie"]:
            self.headers["Cookie"] = cookie.partition(";")[0]
        is_json = answer.headers.get_content_type() == "application/json"
        return SimpleNamespace(
            status=answer.status,
            headers=answer.headers,
            text=text,
            json=json.loads(text) if is_json else None,
        )
