"""The page on a history, in Chromium: after a restart, and while Kafka or the database is away."""

import csv
import re
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from playwright.sync_api import expect

from monitor.embedded import Broker, free_port
from tests.plant import Plant
from tests.programs import fetch, json_lines, until

pytestmark = pytest.mark.server

START = datetime(2025, 3, 10, tzinfo=UTC)  # 01:00 in Berlin.
BORE = {"name": "bore", "type": "individuals", "field": "bore", "mean": 12, "sigma": 0.01, "usl": 12.06}
SHIFTED = dict.fromkeys(range(480, 490), 12.04) | {483: 12.07, 484: 12.08}  # From 09:00 in Berlin.


def measured(line, count, unusual):
    """One unit a minute."""
    return [
        {
            "line": line,
            "time": (START + timedelta(minutes=n)).isoformat(),
            "unit": f"{line[-1]}-{n}",
            "bore": unusual.get(n, 12 + 0.005 * (-1) ** n),
        }
        for n in range(count)
    ]


@pytest.fixture
def broker(tmp_path):
    """One that this test may stop."""
    with Broker(tmp_path / "kafka", free_port()) as own:
        yield own


@pytest.fixture
def restarted(broker, tmp_path):
    """A plant whose worker has none of the points in its memory."""
    with Plant(broker.address, tmp_path) as plant:
        history = {"url": f"sqlite:///{tmp_path}/plant.db"}
        plant.configure([BORE], history=history, input={"timezone": "Europe/Berlin"})
        first = plant.start_worker()
        plant.send(measured("press-10", 8000, SHIFTED) + measured("press-9", 100, {99: 12.04}))
        plant.drain()
        first.wait_for_metric("measurements_total", [8100])

        def is_recorded():
            return len(json_lines(plant.run("history", "--format", "jsonl").stdout)) == 8100

        until(lambda: (tmp_path / "plant.db").exists() and is_recorded(), "the history")
        first.stop()
        plant.start_worker()
        yield plant


def test_an_engineer_finds_an_old_alarm_and_its_units_whatever_is_down(broker, restarted, page, tmp_path):
    worker, chart = restarted.workers[-1], page.locator(".panel").get_by_role("img")
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.goto(worker.url)
    cards = page.locator(".card")
    expect(cards.locator("h2")).to_have_text(["press-9", "press-10"])
    expect(cards.locator(".status")).to_have_text(["▲Alarm", "✓In control"])
    expect(cards.nth(1).locator(".values")).to_have_attribute("d", re.compile(r"^M[^L]+(L[^L]+){59}$"))
    last = cards.nth(1).bounding_box()
    assert 1030 < last["y"] + last["height"] <= 1080

    cards.nth(1).click()
    expect(page.locator(".log li")).to_have_count(2)
    expect(page.locator(".log li").nth(0)).to_contain_text(
        "✕Out of specificationbore10 Mar 2025 09:03 to 09:09"
    )
    page.get_by_role("link", name="All", exact=True).click()
    expect(page.locator(".panel")).to_contain_text("8,000 values, drawn as their highs, lows and signals")
    expect(chart).to_have_attribute("aria-label", re.compile("10 signals, 2 out of specification"))

    page.get_by_role("link", name="Above the control limit").click()
    card, link = page.locator(".alarm-card"), page.url
    expect(card).to_contain_text("0-480 to 0-489 (10 Mar 2025 09:00 to 09:09)")
    expect(card).to_contain_text("10 units, 2 out of specification")
    expect(page.locator(".panel")).to_contain_text("Hold range")
    with page.expect_download() as download:
        card.get_by_role("link", name="Download for Excel").click()
    download.value.save_as(tmp_path / "hold.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "hold.xlsx").active.values)
    assert [row[0] for row in rows[1:]] == [f"0-{n}" for n in SHIFTED]

    box = page.locator(".holds:not(.faint) .hold").bounding_box()
    page.mouse.move(box["x"], box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"], box["y"] + 40)
    page.mouse.up()
    zoomed = re.compile(r"08:59:\d\d to 09:09:\d\d: 10 signals")
    expect(chart).to_have_attribute("aria-label", zoomed)
    page.reload()
    expect(chart).to_have_attribute("aria-label", zoomed)

    page.goto(f"{worker.url}/line?name=press-10&from=2025-03-11&to=2025-03-11")
    expect(chart).to_have_attribute(
        "aria-label", re.compile("11 Mar 2025 00:00 to 12 Mar 2025 00:00: 0 signals")
    )
    page.goto(f"{worker.url}/line?name=press-10&from=Tuesday&episode=0123456789")
    expect(page.locator(".attention")).to_contain_text("“Tuesday” in the address is not a time")
    expect(page.locator(".attention")).to_contain_text("That alarm is not in the history")
    for query in ("line?from=nan", "line?last=soon", "trace?latest=-1", "trace?series=99999999999999999999"):
        assert fetch(f"{worker.url}/api/history/{query}")[0] == 400

    page.goto(f"{worker.url}/?q=0-484")
    expect(page.locator(".unit-card tr")).to_have_text("bore12.08✕Out of spec")
    page.locator(".unit-card").get_by_role("link").click()
    expect(page.locator(".found")).to_have_count(1)

    with closing(sqlite3.connect(tmp_path / "plant.db")) as database:
        database.execute("ALTER TABLE linewatch_episodes RENAME TO away")
        page.goto(f"{worker.url}/line?name=press-9")
        expect(page.locator("#notices")).to_contain_text("The history cannot be read")
        restarted.run("send", "-", stdin="line,time,bore\npress-9,2025-03-10T01:40:00Z,12.09\n")
        expect(chart).to_have_attribute("aria-label", re.compile("1 out of specification"))
        expect(page.locator("#notices")).to_contain_text("The history is not being recorded")
        database.execute("ALTER TABLE away RENAME TO linewatch_episodes")
    expect(page.locator("#notices")).to_have_text(re.compile("^(0 more notices)?$"))

    page.goto(worker.url)
    expect(page.locator("#connection")).to_have_text("● Live")
    broker.stop()
    for is_running in (True, False):
        if not is_running:
            worker.kill()
            worker = restarted.start_worker(wait=False, port=worker.port)
            until(lambda worker=worker: fetch(f"{worker.url}/healthz")[0] == 200, "the worker")
            page.reload()
        expect(page.get_by_role("alert")).to_contain_text("Nothing is being judged. Kafka does not answer")
        expect(page.locator("#connection")).to_have_text("■ Not judging")
        expect(cards.locator(".status")).to_have_text(["?Not judged"] * 2)

    page.goto(link)
    with page.expect_download() as download:
        card.get_by_role("link", name="CSV").click()
    held = list(csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))
    assert [row["unit"] for row in held if row["out_of_spec"].lower() == "true"] == ["0-483", "0-484"]
    expect(chart).to_have_attribute("aria-label", re.compile("10 signals, 2 out of specification"))
