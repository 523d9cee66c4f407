"""Logging in and responding, in Chromium."""

from http.server import BaseHTTPRequestHandler
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.factory import UNIT_CHART, steady
from tests.programs import program
from tests.responding.test_responding import HISTORY, raised, responses
from tests.responding.visitors import PASSWORD, ROLES, add_users
from tests.serving import HttpServer

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SEND = """async ([path, body, options]) => {
    const headers = { "Content-Type": "application/json" };
    const post = { method: "POST", headers, body: JSON.stringify(body) };
    return fetch(path, body ? { ...post, ...options } : {}).then((answer) => answer.status, () => "blocked");
}"""


class BlankPage(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()


def log_in(page, name, password=PASSWORD):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()


@pytest.mark.server
def test_each_role_in_a_browser_and_another_site_beside_it(plant):
    plant.configure([UNIT_CHART], history=HISTORY, users_file="users.yaml", http={"login_to_read": True})
    add_users(plant.folder / "users.yaml")
    url = plant.start_worker().url
    plant.send(steady("a&b", [9]))
    plant.drain_into_history()
    [episode] = raised(plant, "a&b")
    note, line = {"kind": "note", "line": "a&b", "text": "Tool change"}, f"{url}/line?name=a%26b"
    asked = [
        *(
            (f"api/{path}", None)
            for path in (f"findings?episode={episode}", "causes", "unanswered", "shelves")
        ),
        ("api/responses", {"kind": "acknowledge", "episode": episode, "cause": "gauge"}),
        ("api/responses", note),
        ("api/responses", {"kind": "shelve", "line": "a&b", "for": "1h"}),
        *(("api/responses", {"kind": kind, "line": "a&b"}) for kind in ("reset", "relearn")),
    ]
    allowed = {"viewer": 0, "operator": 3, "engineer": 5}

    with sync_playwright() as playwright, HttpServer(BlankPage) as other_site:
        chromium = program("chromium", "chromium-browser", "google-chrome")
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.set_default_timeout(60_000)
        for role in ROLES:
            page.goto(line)
            assert [page.evaluate(SEND, [*each, {}]) for each in asked] == [401] * len(asked)
            log_in(page, role, "a wrong password")
            expect(page.get_by_role("alert")).to_have_text(
                "The name or the password is wrong.", timeout=60_000
            )
            log_in(page, role)
            page.wait_for_url(line)
            assert page.evaluate("document.cookie") == ""
            statuses = [page.evaluate(SEND, [*each, {}]) for each in asked]
            assert statuses == [200] * 4 + [201] * allowed[role] + [403] * (5 - allowed[role])
            assert page.evaluate(SEND, ["api/logout", {"all": 1}, {}]) == 200

        # Another port of the same host gets the cookie sent along, and so is the hardest case.
        elsewhere = f"http://127.0.0.1:{other_site.server_port}/"
        page.goto(f"{url}/login?next={quote(elsewhere)}")
        log_in(page, "engineer")
        page.wait_for_url(f"{url}/")
        page.goto(elsewhere)
        for mode in ("cors", "no-cors"):
            options = {"mode": mode, "credentials": "include"}
            assert page.evaluate(SEND, [f"{url}/api/responses", note, options]) in ("blocked", 0)
    assert len(responses(plant)) == sum(allowed.values())
