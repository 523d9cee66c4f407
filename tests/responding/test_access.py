"""Who may read and respond. The server is the real one, and no request here gets as far as Kafka."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from monitor.config.passwords import hash_password
from monitor.config.users import User, editing_users, load_users
from monitor.errors import ConfigError
from monitor.web.access.guessing import Attempts
from monitor.web.access.tokens import peer_token, session_token
from tests.responding.visitors import PASSWORD, ROLES, Visitor

PAGES = ("", "line?name=a")
DATA = ("api/lines", "api/lines?local=1", "api/line?name=a", "api/causes", "api/unanswered", "api/shelves")
MORE_DATA = (
    "api/findings",
    *(f"api/history/{each}" for each in ("lines", "line", "unit", "unanswered", "trace")),
    *(f"api/history/hold{each}" for each in ("", ".csv", ".xlsx")),
)
OPEN = ("metrics", "healthz", "login", "static/login.js", "api/session")
EMPTY_NOTE = {"kind": "note", "line": "a", "text": ""}  # Status 400 shows that it got past the door.


def statuses(visitor, paths):
    return {visitor.get(path).status for path in paths}


def name_of(visitor):
    return visitor.get("api/session").json["user"]


def test_without_users_the_page_only_reads(serve):
    visitor = Visitor(serve(users_file=None))
    assert statuses(visitor, PAGES + DATA) == {200}
    assert visitor.get("api/session").json["may"] == []
    assert (visitor.log_in("engineer").status, visitor.post("api/responses", EMPTY_NOTE).status) == (403, 403)


def test_with_users_anyone_reads_and_the_role_says_who_responds(serve):
    url = serve()
    for role, may, status in [(None, 0, 401), ("viewer", 0, 403), ("operator", 3, 400), ("engineer", 5, 400)]:
        visitor = Visitor(url, role)
        session = visitor.get("api/session").json
        assert (session["role"], len(session["may"]), session["causes"]) == (role, may, ["material"])
        assert statuses(visitor, PAGES + DATA + OPEN) == {200}
        assert visitor.post("api/responses", EMPTY_NOTE).status == status


def test_reading_can_need_a_login_which_leaves_the_probes_alone(serve, users):
    nobody = Visitor(url := serve(login_to_read=True))
    assert (statuses(nobody, PAGES), statuses(nobody, [*DATA, *MORE_DATA])) == ({303}, {401})
    assert (statuses(nobody, OPEN), nobody.get("readyz").status) == ({200}, 503)
    assert nobody.get("line?name=a%26b").headers["Location"] == "login?next=line?name%3Da%2526b"
    assert nobody.get("api/session").json["causes"] == []
    for role in ROLES:
        assert statuses(Visitor(url, role), PAGES + DATA) == {200}
        assert statuses(Visitor(url, role), MORE_DATA) <= {200, 404}  # Some need an alarm or a chart.

    peer = Visitor(url, **{"Linewatch-Peer": peer_token(load_users(users), "linewatch")})
    assert (peer.get("api/lines").status, peer.post("api/responses", EMPTY_NOTE).status) == (200, 401)
    other_group = {"Linewatch-Peer": peer_token(load_users(users), "other")}
    assert nobody.get("api/lines", **other_group).status == 401


def test_a_session_follows_the_users_file_and_ends(serve, users, caplog):
    visitors = {role: Visitor(serve(), role.title()) for role in ROLES}
    with editing_users(users) as known:
        del known["viewer"]
        known["operator"] = known["operator"].model_copy(update={"role": "engineer"})
        known["engineer"] = User(name="engineer", role="engineer", password_hash=hash_password(PASSWORD))
    assert [each.get("api/session").json["role"] for each in visitors.values()] == [None, "engineer", None]

    operator, sound = visitors["operator"], users.read_text()
    users.write_text(sound.replace("role: engineer", "role: boss"))
    assert (name_of(operator), operator.log_in("operator").status) == (None, 503)
    assert 'users[0] "operator": role should be' in caplog.text
    users.write_text(sound)
    assert name_of(operator) == "operator"

    cookie, known = operator.headers["Cookie"], load_users(users)
    expired = session_token(known, "linewatch", known.named("operator"), -1)
    later = cookie.replace(cookie.split(".")[1], "9999999999")
    for wrong in (
        f"linewatch-linewatch={expired}",
        later,
        "linewatch-linewatch=é..",
        "linewatch-linewatch=_w",
    ):
        assert name_of(Visitor(operator.url, Cookie=wrong)) is None
    operator.post("api/logout", {})
    assert name_of(operator) is None


def test_what_another_site_could_send_is_refused(serve):
    operator = Visitor(url := serve(public_url="https://spc.plant.example/watch/"), "operator")
    for headers, status in [
        ({"Origin": url}, 400),
        ({"Origin": "https://spc.plant.example"}, 400),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Host": "other.example", "Origin": "http://other.example"}, 421),
        ({"Host": "spc.plant.example"}, 400),
    ]:
        for path in ("api/responses", "api/login"):
            assert operator.post(path, EMPTY_NOTE, **headers).status == status, headers
    assert operator.get("metrics", Host="linewatch").status == 200
    assert "frame-ancestors 'self'" in operator.get("").headers["Content-Security-Policy"]
    credentials = {"user": "viewer", "password": PASSWORD}
    cookie = operator.post("api/login", credentials, Origin="https://spc.plant.example").headers["Set-Cookie"]
    assert {"HttpOnly", "Secure", "SameSite=Lax", "Max-Age=43200"} <= set(cookie.split("; "))


def test_guessing_is_stopped_alike_for_names_that_exist_and_those_that_do_not(serve, caplog):
    url, answers = serve(), {}
    for name in ("operator", "stranger"):
        with ThreadPoolExecutor(8) as pool:
            tried = pool.map(
                lambda each: Visitor(url).log_in(each, "a wrong password"), [name, name.upper()] * 4
            )
            answers[name] = sorted((each.status, each.text) for each in tried)
    assert answers["operator"] == answers["stranger"]
    assert [status for status, _ in answers["operator"]] == [401] * 5 + [429] * 3
    assert Visitor(url).log_in("operator").status == 429
    assert Visitor(url).log_in("engineer").status == 200
    assert ("stranger" in caplog.text, "wrong password" in caplog.text) == (False, False)


def test_guessing_that_is_spread_out_is_stopped_too_and_only_for_a_while():
    attempts = Attempts()
    assert sum(bool(attempts.begin("noor", f"address {n}", 0)) for n in range(50)) == 20
    assert sum(bool(attempts.begin(f"name {n}", "here", 0)) for n in range(200)) == 100
    assert (bool(attempts.begin("noor", "here", 899)), bool(attempts.begin("noor", "here", 900))) == (
        False,
        True,
    )


def test_a_proxy_names_the_user_only_where_listed(serve):
    def role(url, name):
        return Visitor(url, **{"Remote-User": name}).get("api/session").json["role"]

    sign_on = {"header": "Remote-User", "proxies": "127.0.0.0/30"}
    listed, generous = serve(sign_on=sign_on), serve(sign_on=sign_on | {"role": "operator"})
    assert (role(listed, "Engineer"), role(listed, "guest")) == ("engineer", None)
    assert [role(generous, name) for name in ("viewer", "guest", "")] == ["viewer", "operator", None]
    assert role(serve(), "engineer") is None
    elsewhere = serve(sign_on=sign_on | {"proxies": "192.0.2.1"})
    forwarded = {"Remote-User": "engineer", "X-Forwarded-For": "192.0.2.1"}
    assert name_of(Visitor(elsewhere, **forwarded)) is None
    assert name_of(Visitor(listed, **{"Remote-User": "engineer", "remote-user": "viewer"})) is None
    with pytest.raises(ConfigError, match="anyone could pass for any user"):
        serve(sign_on=sign_on | {"proxies": "0.0.0.0/0"})
    with pytest.raises(ConfigError, match="sign_on needs users_file"):
        serve(users_file=None, sign_on=sign_on)


def test_a_bad_request_is_told_why(serve):
    engineer, note = Visitor(serve(), "engineer"), {"kind": "note", "line": "a", "text": "Tool change"}
    for body, status, reason in [
        (note | {"text": "x" * 1001}, 400, "may have 1,000"),
        (note | {"text": "x" * 40_000}, 413, "too long"),
        (note | {"text": "\x1b[2J"}, 400, "not text"),
        (note | {"text": "\ud800"}, 400, "cannot be read"),
        (note | {"line": "a" * 257}, 400, "line's name"),
        (note | {"chart": "y"}, 400, "no chart"),
        (note | {"at": "yesterday"}, 400, "not a time"),
        (note | {"at": "9999-01-01"}, 400, "Check its date"),
        (note | {"user": "another"}, 400, "unknown field"),
        (note | {"kind": "forget"}, 400, "cannot be read"),
        (note | {"kind": "shelve"}, 400, "for how long"),
        (note | {"kind": "shelve", "for": "400d"}, 400, "up to 365 days"),
        (note | {"kind": "shelve", "for": -1}, 400, "up to 365 days"),
        ({"kind": "acknowledge", "episode": "%", "cause": "material"}, 404, "not known"),
        (b"[" * 30_000, 400, "cannot be read"),
        (b"\xff", 400, "cannot be read"),
        (note, 503, "Kafka did not confirm it"),
    ]:
        answer = engineer.post("api/responses", body)
        assert (answer.status, reason in answer.json["error"]) == (status, True), answer.text
    assert engineer.get("api/causes?from=nan").status == 400
