"""The live page, in Chromium, on a real worker."""

import pytest
from playwright.sync_api import expect

from tests.factory import UNIT_CHART, steady

AWKWARD = '<img src=x onerror="document.title=1"> ../a&b=c#d خط'


@pytest.fixture
def worker(plant):
    learning = {"name": "y", "type": "ewma", "field": "y", "learn": 50}
    plant.configure([UNIT_CHART | {"lsl": -20, "usl": 20, "clear_after": 50}, learning])
    plant.create()
    crowd = [each for number in range(10_000) for each in steady(f"press-{number}", [0.5])]
    awkward = [
        each | {"unit": f"<b>U{n}</b>", "y": n % 3}
        for n, each in enumerate(steady(AWKWARD, [0, 1, -1, 0, 5, 0.5]))
    ]
    plant.send(crowd + awkward)
    worker = plant.start_worker()
    plant.drain()
    return worker


def test_an_operator_finds_a_line_in_alarm_among_ten_thousand(plant, worker, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(worker.url)
    cards = page.locator(".card")
    expect(page.locator("h1")).to_have_text("10,001 lines")
    expect(cards).to_have_count(120)
    expect(cards.locator("h2").nth(0)).to_have_text(AWKWARD)
    expect(cards.nth(0)).to_contain_text("▲Alarm")
    assert cards.locator("h2").all_text_contents()[1:13] == [f"press-{n}" for n in range(12)]

    page.get_by_role("searchbox").fill("PRESS-999")
    expect(cards).to_have_count(11)
    page.reload()  # The search is in the URL.
    expect(cards).to_have_count(11)
    page.get_by_role("searchbox").fill("onerror")
    expect(cards).to_have_count(1)
    cards.click()

    expect(page.locator("h1")).to_have_text(AWKWARD)
    chart = page.locator(".panel").nth(0)
    for text in ("UCL 3", "LCL −3", "USL 20", "Hold range", "Cpk"):
        expect(chart).to_contain_text(text)
    expect(page.locator(".panel").nth(1)).to_contain_text("Learning: 6 of 50 points")
    expect(page.locator(".log li")).to_have_count(1)
    expect(page.locator(".alarm-card")).to_contain_text("x rose about 5.0 at unit <b>U4</b>")
    expect(page.locator(".alarm-card a[download]")).to_have_count(0)  # There is no history.
    chart.locator(".signals").hover(force=True)
    expect(chart.locator(".tip")).to_contain_text("Unit <b>U4</b>")
    expect(chart.locator(".tip")).to_contain_text("▲ Above the control limit")
    assert page.locator("main img, main b").count() == 0

    page.get_by_label("Find a unit", exact=True).fill("<b>U2</b>")
    page.keyboard.press("Enter")
    expect(page.locator(".unit-card tr").nth(0)).to_have_text("x−1Within spec")
    expect(page.locator(".attention")).to_contain_text("No history is kept")
    page.go_back()

    expect(chart.get_by_role("img", name=": 1 signal,")).to_be_visible()
    plant.run("send", "-", "--line", AWKWARD, stdin="x\n-7\n")
    expect(chart.get_by_role("img", name=": 2 signals,")).to_be_visible()

    page.set_viewport_size({"width": 360, "height": 700})
    page.emulate_media(color_scheme="dark")
    page.reload()
    expect(chart.get_by_role("img", name=": 2 signals,")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(15, 20, 26)"

    worker.kill()
    expect(page.get_by_role("alert")).to_contain_text("Connection lost")
    assert all(url.startswith(worker.url) for url in asked)


def test_a_card_leads_with_the_part_that_is_being_made(plant, page):
    plant.configure([UNIT_CHART | {"by": ["part"], "usl": 8, "clear_after": 50}])
    worker = plant.start_worker()

    def send(*rows):
        plant.run("send", "-", "--line", "a", stdin="\n".join(["time,part,x", *rows]))

    send("2026-12-14 09:00,old,0", "2026-12-14 09:01,old,9", "2026-12-15 09:00,new,0")
    page.goto(worker.url)
    card = page.locator(".card")
    expect(card.locator(".summary")).to_contain_text("part old · not measured lately")
    expect(card.locator(".foot")).to_contain_text("x · part old")

    send("2026-12-15 09:01,new,5")
    expect(card).to_contain_text("▲Alarm3 alarms")
    for text in (".summary", ".foot"):
        expect(card.locator(text)).to_contain_text("part new")
