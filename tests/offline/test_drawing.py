"""What `--plot` draws of a replay and of the history."""

import csv
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import yaml

from charts import Auto, Ewma, Individuals
from charts.plots import plot_points, plot_run_lengths
from monitor.config import Config, Input
from monitor.engine import Engine
from monitor.limits_file import load_entries
from monitor.measurements import Wanted
from monitor.offline.drawing import gathering
from monitor.offline.drawing.replayed import ReplayedCharts
from monitor.offline.file_run import Replay
from monitor.offline.reading import reading
from tests.history.filling import Filling
from tests.programs import linewatch

START = datetime(2026, 6, 1, tzinfo=UTC)
BORE = {"type": "auto", "field": "bore", "by": ["part"], "learn": 600, "lsl": 11.9, "usl": 12.1}
UNIT = {"type": "individuals", "field": "x", "mean": 0, "sigma": 1}


def drifting():
    """Units 800 to 839 are two sigma high, and unit 900 is out of specification. One is made a minute."""
    bore = np.random.default_rng(3).normal(12, 0.01, 1000)
    bore[800:840] += 0.02
    bore[900] = 12.2
    times = ((START + timedelta(minutes=n)).isoformat() for n in range(1000))
    return [
        {"line": "press", "time": time, "unit": f"u{n}", "part": "P-7", "bore": round(x, 4)}
        for n, (time, x) in enumerate(zip(times, bore.tolist(), strict=True))
    ]


def as_csv(rows, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.fixture
def recorded(export, tmp_path):
    def charts_of(rows, *entries):
        config = Config.model_validate({"charts": entries})
        engine, wanted, console = Engine(load_entries(config)), Wanted.by(config.charts), export([]).console
        gathered = ReplayedCharts(engine)
        with reading(as_csv(rows, tmp_path / "rows.csv"), Input(), None, wanted, console) as opened:
            Replay(engine, opened, lambda _: None, points=False, on_outcome=gathered.add).run(wanted)
        return list(gathered.charts(ZoneInfo("UTC")))

    return charts_of


def test_a_drift_is_in_the_averages_strip_and_the_limits_of_the_values_stay(recorded):
    rows = drifting()
    [chart] = recorded(rows, BORE)
    panel = chart.panel()
    values, average = panel.strips
    assert values.verdicts["statistic"].tolist() == [row["bore"] for row in rows]
    assert (set(values.lsl), set(values.usl), np.flatnonzero(values.outside).tolist()) == (
        {11.9},
        {12.1},
        [900],
    )
    assert np.ptp(values.verdicts["ucl"][700:890]) < 0.01
    drifts = np.flatnonzero(average.verdicts["rule"])
    assert np.count_nonzero((drifts >= 800) & (drifts < 850)) > 10
    assert (average.verdicts["statistic"][drifts] > 1).all()
    minutes = {band.is_out_of_spec: np.array([band.start, band.end]) * 1440 for band in panel.bands[::-1]}
    assert minutes[False] - START.timestamp() / 60 == pytest.approx([800, 839], abs=8)
    assert minutes[True][0] - START.timestamp() / 60 == pytest.approx(900)


def timed(values, minutes=None):
    return [
        {"line": "a", "time": (START + timedelta(minutes=minute)).isoformat(), "unit": f"u{n}", "x": x}
        for n, (minute, x) in enumerate(zip(minutes or range(len(values)), values, strict=True))
    ]


def test_an_alarm_is_listed_from_the_first_unit_of_its_subgroup(recorded):
    entry = UNIT | {"type": "xbar", "subgroup": 5, "clear_after": "recovery"}
    [chart] = recorded(timed([-0.2] * 50 + [4] * 10 + [-0.2] * 100), entry)
    [row] = chart.alarm_rows(10)
    assert (row.start, row.units) == ("1 Jun 2026 00:50", "u50 to u59")


def test_a_clock_that_is_set_back_hides_no_alarm(recorded):
    rows = timed([0] * 300 + [6] * 4 + [0] * 300, [*range(302), *range(272, 574)])
    [chart] = recorded(rows, UNIT | {"usl": 5})
    assert [row.units for row in chart.alarm_rows(10)] == ["u300 to u303"] * 2


def test_the_library_draws_an_auto_chart_without_leaps():
    bore = [row["bore"] for row in drifting()]
    points = Auto.fit(bore[:600]).run(bore[600:890])
    assert np.nanmin(points.ucl) < 12.02  # Its verdicts do leap.
    values, average = plot_points(points).axes
    upper = max((line.get_ydata() for line in values.lines if line.get_linestyle() == "--"), key=np.nanmean)
    assert np.nanmin(upper) > 12.03
    assert any(line.get_marker() == "^" for line in average.lines)
    assert plot_points(points, values=bore[600:890]).axes[0].lines[0].get_ydata().tolist() == bore[600:890]


def test_a_file_and_the_history_list_the_same_alarms_in_the_plants_zone(tmp_path):
    url, rows = f"sqlite:///{tmp_path}/plant.db", drifting()
    Filling(url, [BORE]).judge(rows)
    config = tmp_path / "plant.yaml"
    config.write_text(
        yaml.dump({"history": {"url": url}, "input": {"timezone": "Asia/Tokyo"}, "charts": [BORE]})
    )
    linewatch("replay", as_csv(rows, tmp_path / "rows.csv"), "-c", config, "--plot", tmp_path / "file.html")
    linewatch("history", "-c", config, "--plot", tmp_path / "history.html")
    pages = [(tmp_path / name).read_text() for name in ("file.html", "history.html")]
    [table] = {re.search("<table.*</table>", page, re.DOTALL)[0] for page in pages}
    [outside] = re.findall('<tr class="outside">.*?</tr>', table, re.DOTALL)
    assert all(text in outside for text in ("2 Jun 2026 00:00", "P-7", "u900", "Out of specification"))
    for page in pages:
        assert all(text in page for text in ("time in Asia/Tokyo", "USL 12.1", "hold range", "hold 1"))

    linewatch("history", "-c", config, "--unit", "u900", "--plot", tmp_path / "unit.svg")
    assert "1 out of specification" in (tmp_path / "unit.svg").read_text()
    nothing = linewatch("history", "-c", config, "--to", "2020-01-01", "--plot", tmp_path / "none.png")
    assert "nothing to draw" in nothing.stderr
    assert not (tmp_path / "none.png").exists()


@pytest.mark.parametrize("hours", [None, lambda n: 0, lambda n: n // 20, lambda n: n % 10])
def test_points_go_by_their_numbers_where_times_do_not_advance(recorded, hours):
    rows = [
        {"x": 9.0 * (n == 24)} | ({"time": f"2026-06-01T0{hours(n)}:00:00Z"} if hours else {})
        for n in range(40)
    ]
    [chart] = recorded([row | {"unit": f"u{n}"} for n, row in enumerate(rows)], UNIT)
    panel = chart.panel()
    assert panel.zone is None
    assert panel.strips[0].x.tolist() == list(range(1, 41))
    assert chart.alarm_rows(5)[0].start == "point 25"


def test_an_alarm_without_units_tells_its_time_in_the_plants_zone(recorded):
    [chart] = recorded([{"time": f"2026-06-01T0{n}:00:00Z", "x": 9 * (n == 3)} for n in range(4)], UNIT)
    [row] = replace(chart, plant_zone=ZoneInfo("Asia/Tokyo")).alarm_rows(5)
    assert (row.start, row.end) == ("1 Jun 2026 12:00", "still open")
    assert row.summary.endswith("at 1 Jun 2026 12:00")


def test_items_lie_at_their_subgroup_and_so_does_their_alarm(recorded):
    rows = [{"x": 5.5 * (n == 42), "y": 0} for n in range(60)]
    [chart] = recorded(rows, UNIT | {"type": "xbar", "subgroup": 5, "usl": 5})
    panel = chart.panel()
    items, means = panel.strips
    assert items.x.tolist() == [n // 5 + 1 for n in range(60)]
    assert means.verdicts["statistic"][8] == pytest.approx(1.1)
    assert [(band.start, band.is_out_of_spec) for band in panel.bands] == [(9, True)]


def test_a_long_replay_is_thinned_and_keeps_every_signal_and_every_bad_unit(recorded, monkeypatch):
    monkeypatch.setattr(gathering, "SHARED_ROWS", 1)
    x = np.random.default_rng(0).normal(size=150_000).round(4)
    [chart] = recorded([{"x": each, "y": 0} for each in x.tolist()], UNIT | {"usl": 2.5})
    [strip] = chart.panel().strips
    assert len(strip.x) < 30_000
    assert chart.counts.sum() == 150_000
    assert strip.x[strip.verdicts["rule"] > 0].tolist() == (np.flatnonzero(abs(x) > 3) + 1).tolist()
    assert strip.x[strip.outside].tolist() == (np.flatnonzero(x > 2.5) + 1).tolist()


@pytest.mark.parametrize(("mean", "sigma"), [(2e-6, 1e-7), (2.4e9, 50), (-3e-12, 1e-12)])
def test_a_scale_of_very_small_or_large_values_is_given_in_full_and_fits(mean, sigma):
    values = np.random.default_rng(0).normal(mean, sigma, 100)
    plot = plot_points(Individuals(mean=mean, sigma=sigma).run(values))
    plot.draw_without_rendering()
    [axes] = plot.axes
    ticks = [float(label.get_text().replace("−", "-")) for label in axes.get_yticklabels()]
    assert ticks == pytest.approx(axes.get_yticks().tolist(), abs=sigma / 1000)
    for box in (text.get_window_extent() for text in (*axes.get_yticklabels(), *axes.texts)):
        assert 0 <= box.x0 < box.x1 <= plot.bbox.width


def test_the_run_lengths_of_a_design_that_is_quick_only_at_the_start_are_both_drawn():
    quick = Ewma.from_settings({"mean": 0, "sigma": 1, "arl0": 1000, "shift": 1})
    [axes] = plot_run_lengths(quick).axes
    assert {"6.3", "19.2"} <= {text.get_text() for text in axes.texts}
    assert len(plot_run_lengths(Individuals(mean=0, sigma=1)).axes[0].lines) == 1
