"""The report, from a file and from the history, and the picture of a fit."""

import contextlib
import re
from datetime import timedelta

import numpy as np
import pytest
import yaml
from playwright.sync_api import sync_playwright

from charts import Individuals, Range, Xbar
from charts.baseline import study
from charts.plots import plot_study
from monitor.history import slices
from monitor.history.period import ALWAYS
from monitor.history.writing import Additions
from monitor.offline.console import Console
from monitor.offline.drawing import gathering
from monitor.offline.drawing.stored import StoredCharts
from monitor.offline.report import page
from monitor.offline.report.characteristic import characteristics
from monitor.offline.report.figure import figure_of
from monitor.offline.report.finding import examine
from monitor.response import Response
from tests.history.filling import Filling
from tests.offline.test_drawing import BORE, START, UNIT, as_csv, drifting, recorded
from tests.programs import linewatch, program

__all__ = ["recorded"]

AWKWARD = "قطر <img src=x> $a^$ " + "Furnace.Zone." * 12
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def timed(**columns):
    """A row a minute."""
    rows = zip(*(np.asarray(each).tolist() for each in columns.values()), strict=True)
    return [
        {
            "line": "press",
            "time": (START + timedelta(minutes=n)).isoformat(),
            **dict(zip(columns, row, strict=True)),
        }
        for n, row in enumerate(rows)
    ]


def findings_of(charts):
    return [examine(each, None) for each in characteristics(charts)]


def titles(plot):
    return [axes.get_title("left").split(":")[0].split(",")[0] for axes in plot.axes]


def test_a_report_prints_a_summary_and_a_page_for_each_with_the_worst_first(tmp_path):
    """A Rayleigh distribution of scale 0.008 has a Ppk of 1.301 against 0.035."""
    random, count = np.random.default_rng(5), 3000
    columns = {
        "good": random.normal(10, 0.1, count).round(4),
        "runout": np.minimum(random.rayleigh(0.008, count), 0.034).round(4),
        "flaws": random.poisson(4, count),
        "bad": random.normal(0, 1, count).round(3),
    }
    limits = {"good": {"lsl": 9.4, "usl": 10.6, "name": AWKWARD}, "runout": {"usl": 0.035}, "bad": {"usl": 3}}
    charts = [
        {"type": "individuals", "field": name, "learn": 500, "width": 7} | own for name, own in limits.items()
    ]
    charts.append({"type": "c", "field": "flaws", "learn": 500, "width": 7})
    (tmp_path / "c.yaml").write_text(yaml.dump({"charts": charts}))
    data, out = as_csv(timed(**columns), tmp_path / "d.csv"), tmp_path / "r.html"
    linewatch("report", data, "-c", tmp_path / "c.yaml", "-o", out)

    with sync_playwright() as playwright:
        path = program("chromium", "chromium-browser", "google-chrome")
        browser, requests = playwright.chromium.launch(executable_path=path, args=QUIET), []
        shown = browser.new_page(viewport={"width": 688, "height": 1000})  # A4 within its margins.
        shown.on("request", lambda request: requests.append(request.url))
        shown.goto(out.as_uri())
        shown.emulate_media(media="print")
        summary = [row.split("\t") for row in shown.locator(".summary tbody tr").all_inner_texts()]
        runout = shown.locator("#no-2").inner_text()
        assert shown.evaluate("document.documentElement.scrollWidth") <= 688
        assert shown.locator("img, script").count() == 0
        printed = shown.pdf(prefer_css_page_size=True)
        browser.close()

    assert requests == [out.as_uri()]
    assert [row[1] for row in summary] == ["bad", "runout", AWKWARD, "flaws"]
    assert [summary[place][-1] for place in (0, 2, 3)] == ["out of specification", "capable", "no alarms"]
    assert summary[0][3:5] == ["3,000", str(np.count_nonzero(columns["bad"] > 3))]
    assert (summary[1][5], float(summary[1][6])) == ("skewed (Rayleigh)", pytest.approx(1.301, abs=0.05))
    assert float(summary[2][6]) == pytest.approx(2, abs=0.08)
    for text in (
        "1 Jun 2026 00:00 to 3 Jun 2026 01:59",
        "quantile method",
        "Moving range",
        "Probability plot",
    ):
        assert text in runout
    assert len(re.findall(rb"/MediaBox \[0 0 59[45][\d.]* 84[12][\d.]*\]", printed)) == 5


def test_the_history_gives_causes_and_actions_and_a_period_chooses(tmp_path):
    url, config, out = f"sqlite:///{tmp_path}/plant.db", tmp_path / "plant.yaml", tmp_path / "r.html"
    filling = Filling(url, [BORE])
    drift = next(alarm for alarm in filling.judge(drifting()) if alarm.index > 800)
    said = {
        "user": "ana",
        "cause": "tool wear",
        "action": "<b>Changed</b> the insert",
        "episode": drift.episode,
    }
    answer = Response(id="1", kind="acknowledge", time=drift.time, line="press", **said)
    filling.writer.add(Additions([], [], [answer]), {})
    config.write_text(yaml.dump({"history": {"url": url}, "charts": [BORE]}))

    linewatch("report", "-c", config, "-o", out)
    for text in (
        "tool wear",
        "&lt;b&gt;Changed&lt;/b&gt; the insert",
        "1 of 1,000 values is out",
        "not stable",
    ):
        assert text in out.read_text()
    for source in ([], [as_csv(drifting(), tmp_path / "d.csv")]):
        linewatch(
            "report",
            *source,
            "-c",
            config,
            "--from",
            "2026-06-01 01:00",
            "--to",
            "2026-06-01 11:00",
            "-o",
            out,
        )
        assert "600 values, 1 Jun 2026 01:00 to 1 Jun 2026 10:59" in out.read_text()
        assert "The process is capable" in out.read_text()
        assert "No alarms." in out.read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o {}/r.html", "name a file of measurements, or give --config"),
        ("{}/d.csv -o {}/r.pdf", "must end in .html"),
        ("{}/d.csv -o {}/r.html --from 2030-01-01", "no measurements with a time in this period"),
        ("{}/d.csv -o {}/r.html --chart bores", 'Did you mean "bore"?'),
        ("{}/d.csv -o {}/r.html --distribution raleigh", 'Did you mean "rayleigh"?'),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(tmp_path, words, message):
    as_csv(drifting()[:50], tmp_path / "d.csv")
    assert message in linewatch("report", *words.replace("{}", str(tmp_path)).split(), code=2).stderr
    assert not list(tmp_path.glob("r.*"))


def test_each_specification_has_its_own_values_and_alarms(tmp_path):
    (tmp_path / "limits.csv").write_text("chart,from,usl\nx,,4\nx,2026-06-01 05:00,8\n")
    x = np.random.default_rng(1).normal(size=500)
    x[[100, 400]] = 6
    filling = Filling(
        f"sqlite:///{tmp_path}/h.db", [UNIT | {"width": 5}], limits_file=tmp_path / "limits.csv"
    )
    filling.judge(timed(x=x))
    with filling.database.reading() as connection:
        before, after = characteristics(StoredCharts(connection, None, None, ALWAYS).charts(START.tzinfo, 5))
    assert [(each.tolerance.usl, each.count, each.outside) for each in (before, after)] == [
        (4, 300, 1),
        (8, 200, 0),
    ]
    assert sorted((alarm.raised.index, alarm.raised.rule) for alarm in before.chart.alarms) == [
        (101, "limit"),
        (101, "spec"),
    ]
    assert [(alarm.raised.index, alarm.raised.rule) for alarm in after.chart.alarms] == [(401, "limit")]


def test_subgroups_get_their_short_term_sigma_and_their_partner(recorded):
    x = np.random.default_rng(2).normal(size=(60, 5)).round(3)
    rows, means = timed(x=x.ravel()), UNIT | {"type": "xbar", "subgroup": 5, "lsl": -6, "usl": 6}
    [found] = findings_of(recorded(rows, means))
    assert found.capability.sigma_within == pytest.approx(np.sqrt(x.var(axis=1, ddof=1).mean()), rel=0.002)
    plot = figure_of(found)
    assert titles(plot) == ["Measurements", "X̄", "R", "Histogram", "Probability plot"]
    ranges, upper = (line.get_ydata() for line in plot.axes[2].lines[:2])
    assert ranges == pytest.approx(np.ptp(x, axis=1))
    assert upper == pytest.approx(2.114 * ranges.mean(), rel=0.001)  # D4 for five items.

    [found] = findings_of(
        recorded(rows, means, {"name": "s", "type": "sd", "field": "x", "subgroup": 5, "sigma": 1})
    )
    assert figure_of(found).axes[2].lines[0].get_ydata() == pytest.approx(x.std(axis=1, ddof=1))
    spread = {"name": "r", "type": "range", "field": "x", "subgroup": 5, "sigma": 1, "lsl": -6}
    pages = [len(findings_of(recorded(rows, means, spread | {"usl": usl}))) for usl in (6, 5)]
    assert pages == [1, 2]  # With the same specification, it is still only the partner.


def test_what_can_have_no_indices_says_why_and_is_still_drawn(recorded):
    random = np.random.default_rng(4)
    rows = timed(
        a=random.normal(size=80), b=random.normal(size=80), r=random.uniform(1, 3, 80), same=[7] * 80
    )
    rows = [row | {"few": n if n < 3 else None} for n, row in enumerate(rows)]
    entries = [
        {"name": "joint", "type": "t2", "fields": ["a", "b"], "learn": 200},
        {"name": "means", "type": "xbar", "field": "a", "range": "r", "size": 4, "mean": 0, "sigma": 9},
        UNIT | {"field": "same", "mean": 7, "usl": 8},
        UNIT | {"field": "few", "usl": 8},
        UNIT | {"field": "b", "width": 9},
    ]
    findings = findings_of(recorded(rows, *entries))
    assert [(each.grade, each.capability, titles(figure_of(each))) for each in findings] == [
        ("not judged", None, ["T²", "a", "b"]),
        ("no alarms", None, ["X̄", "Histogram of the means"]),
        ("no variation", None, ["Measurements", "Histogram"]),
        ("too few values", None, ["Measurements", "Moving range", "Histogram"]),
        ("no specification", None, ["Measurements", "Moving range", "Histogram", "Probability plot"]),
    ]


def test_a_long_history_is_counted_whole_and_studied_on_its_latest_values(tmp_path, monkeypatch):
    monkeypatch.setattr(gathering, "SHARED_ROWS", 1)
    monkeypatch.setattr(slices, "AT_ONCE", 3000)
    x = np.random.default_rng(6).normal(size=25_000).round(3)
    filling = Filling(f"sqlite:///{tmp_path}/h.db", [UNIT | {"usl": 3}])
    filling.judge(timed(x=x))
    with filling.database.reading() as connection:
        [found] = findings_of(StoredCharts(connection, None, None, ALWAYS).charts(START.tzinfo, 5))
    values = found.subject.values
    assert (found.subject.count, found.subject.outside) == (25_000, np.count_nonzero(x > 3))
    assert 5000 <= len(values) < 12_000
    assert values.tolist() == x[-len(values) :].tolist()
    assert f"the latest {len(values):,} values" in found.remarks[0]


def test_a_report_of_many_tags_says_what_it_leaves_out(recorded, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_CHARTS", 4)
    monkeypatch.setattr(page, "MOST_PAGES", 1)
    rows = timed(**{f"t{n}": [0, 1, 9 * (n == 5)] for n in range(6)})
    told, charts = [], recorded(rows, {"type": "individuals", "each": "t?", "mean": 0, "sigma": 1})
    console = Console(told.append, lambda _: contextlib.nullcontext(lambda _: None))
    page.write_report(tmp_path / "r.html", "d.csv", charts, None, console)
    text = (tmp_path / "r.html").read_text()
    assert "only the 4 charts that had most alarms" in text
    assert "The worst 1 of these 4" in text
    assert re.findall(r"<h2>.*<bdi>(t\d)</bdi>", text) == ["t5"]
    assert len(told) == 3


@pytest.mark.parametrize(
    ("kind", "keys", "pair"),
    [
        (Individuals, {}, ["Individual values", "Moving range"]),
        (Xbar, {"subgroup": 5}, ["X̄", "R"]),
        (Xbar, {"subgroup": 10}, ["X̄", "s"]),
        (Range, {"subgroup": 5}, ["X̄", "R"]),
    ],
)
def test_a_fit_is_drawn_as_a_pair_and_no_label_touches_another_or_a_bar(kind, keys, pair):
    found = study(kind, np.random.default_rng(7).normal(5, 1, 300), lsl=4, usl=6, target=5, **keys)
    plot = plot_study(found)
    assert titles(plot) == [*pair, "Histogram", "Probability plot"]
    plot.render("png")
    texts = [*plot.texts, *(text for axes in plot.axes for text in axes.texts)]
    assert {"Cp", "Cpk", "Pp", "Ppk", "Cpm", "LSL 4", "target 5"} <= {text.get_text() for text in texts}
    boxes, bars = ([each.get_window_extent() for each in some] for some in (texts, plot.axes[2].patches))
    assert not any(box.count_overlaps(boxes[:place] + bars) for place, box in enumerate(boxes))
