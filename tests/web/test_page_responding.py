"""Responding on the page, in Chromium: as nobody, as an operator on a phone, and as an engineer."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.factory import UNIT_CHART
from tests.responding.visitors import PASSWORD, add_users

REACTION = "Stop, and check the <b>insert</b>."
CAUSES = ["tool wear", "material", "<i>gauge</i>"]
# Two alarms that have ended, and then one that is open together with one of the specification.
VALUES = [0, 5, *[0] * 8, 5, *[0] * 8, 5, 9]


@pytest.fixture
def worker(plant):
    history = {"url": f"sqlite:///{plant.folder}/plant.db"}
    chart = UNIT_CHART | {"usl": 8, "reaction": REACTION}
    plant.configure([chart], history=history, users_file="users.yaml", causes=CAUSES)
    add_users(plant.folder / "users.yaml")
    worker = plant.start_worker()
    plant.send([{"line": "a", "time": 1.7e9 + 60 * n, "unit": f"U{n}", "x": x} for n, x in enumerate(VALUES)])
    plant.drain_into_history()
    return worker


def log_in(page, name):
    page.get_by_role("link", name="Log in", exact=True).click()
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()
    expect(page.locator("#session")).to_contain_text(name)


def test_each_role_does_on_the_page_what_it_may(plant, worker, page):
    cards, actions = page.locator(".alarm-card"), page.locator(".actions button")
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(worker.url)
    expect(page.locator(".card")).to_contain_text("4 unanswered")
    page.locator(".card").click()
    expect(cards.nth(0)).to_contain_text(REACTION)
    expect(cards.nth(0).get_by_role("link", name="Log in to answer")).to_be_visible()
    expect(page.locator(".chips button, .actions button")).to_have_count(0)

    log_in(page, "operator")
    expect(actions).to_have_text(["Add a note", "Shelve"])
    page.locator(".log li").last.get_by_role("link").click()  # The oldest, which ended unanswered.
    expect(cards).to_contain_text("at unit U1")
    cards.get_by_role("button", name="Material").dblclick()  # Its second tap must not choose an action.
    cards.get_by_label("Something else").fill("Opened <u>a new</u> lot")
    page.keyboard.press("Enter")
    expect(cards.locator(".given")).to_contain_text("Material: Opened <u>a new</u> lot")
    cards.get_by_role("button", name="Correct this").click()
    cards.get_by_role("button", name="Tool wear").click()
    cards.get_by_label("Something else").fill("Turned the insert")
    page.keyboard.press("Enter")
    expect(cards.locator(".corrected")).to_contain_text("Material")

    page.goto(worker.url)
    page.locator(".card").click()  # The three taps.
    expect(cards.nth(0).locator(".earlier")).to_contain_text("Tool wear: Turned the insert")
    for choice in ("Tool wear", "Turned the insert"):
        expect(button := cards.nth(0).get_by_role("button", name=choice)).to_be_in_viewport(ratio=1)
        button.click()
    answered = cards.filter(has_text="Out of specification").filter(has=page.locator(".given"))
    expect(answered).to_contain_text("An alarm of the same time may have more units to hold")
    answered.get_by_role("button", name="Give the same answer to 1 other alarm").click()
    expect(page.locator(".log .unanswered")).to_have_count(1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    page.set_viewport_size({"width": 1400, "height": 900})
    page.get_by_role("button", name="Add a note").click()
    page.get_by_label("What happened").fill("<b>Tool</b> change")
    page.get_by_label("When").fill("2999-01-01T00:00")
    page.get_by_role("button", name="Add the note").click()
    expect(page.locator("dialog .error")).to_contain_text("Check its date")
    page.get_by_label("When").fill("2023-11-14T22:18")
    page.get_by_role("button", name="Add the note").click()
    expect(page.locator(".chart .note text")).to_have_text("<b>Tool</b> change")
    page.get_by_role("button", name="Shelve", exact=True).click()
    page.get_by_role("button", name="Shelve it").click()
    expect(page.locator(".panel .shelved")).to_be_visible()
    page.get_by_role("button", name="Lift").click()
    expect(page.locator(".panel .shelved")).to_have_count(0)

    page.get_by_role("button", name="Log out").click()
    expect(actions).to_have_count(0)
    log_in(page, "engineer")
    expect(actions).to_have_text(["Add a note", "Shelve", "Reset", "Relearn"])
    page.get_by_role("button", name="Reset", exact=True).click()
    page.get_by_role("button", name="Reset it").click()
    expect(page.locator(".heading .badge")).to_have_text("✓In control")
    expect(cards).to_contain_text("at unit U10")  # It stays until it is answered.
    cards.get_by_role("button", name="<i>gauge</i>").click()
    cards.get_by_role("button", name="No action needed").click()
    expect(page.locator(".log .unanswered")).to_have_count(0)

    page.get_by_role("link", name="Causes").click()
    page.get_by_role("link", name="All", exact=True).click()
    expect(page.locator(".bar-rows .bar-row")).to_have_text(["Tool wear375%", "<i>gauge</i>1100%", "x40"])
    expect(page.locator("main")).to_contain_text("Every alarm has been answered")

    with ThreadPoolExecutor() as away_from_playwright:
        records = away_from_playwright.submit(plant.read, f"{plant.group}-responses").result()
    given = [json.loads(record.value) for record in records]
    assert [(each["user"], each["kind"], each["cause"]) for each in given] == [
        *(("operator", "acknowledge", cause) for cause in ("material", *["tool wear"] * 3)),
        *(("operator", kind, None) for kind in ("note", "shelve", "shelve")),
        ("engineer", "reset", None),
        ("engineer", "acknowledge", "<i>gauge</i>"),
    ]
