"""Limits and specifications from a table."""

import json
from datetime import datetime

import numpy as np
import openpyxl
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.cli.options import Rows
from monitor.cli.terminal import RowWriter
from monitor.engine.reports.learned import learned_limits, limits_file
from monitor.errors import ConfigError
from tests.charts.designs import DESIGNS, IDS, build, values_for
from tests.engine.driving import Rig

BORE = {"name": "bore", "type": "individuals", "field": "bore", "by": ["part"], "clear_after": 2}
TABLE = (
    "chart,part,mean,sigma,lsl,usl\nbore,A-100,12.0,0.015,11.94,12.06\nbore,B-200,16.0,0.015,15.94,16.06\n"
)


@pytest.fixture
def rig_with(tmp_path):
    def make(text, *entries, **sections):
        (tmp_path / "limits.csv").write_text(text)
        return Rig(list(entries or [BORE]), limits_file=tmp_path / "limits.csv", **sections)

    return make


def units(*facts, line="L1"):
    return [dict(zip(("part", "bore", "time"), each, strict=False), line=line) for each in facts]


def lines_of(rig):
    return [(each["lcl"], each["center"], each["ucl"]) for each in rig.points if each["center"] is not None]


def test_each_part_has_its_own_limits_and_specification_and_an_unknown_one_is_named(rig_with):
    rig = rig_with(TABLE).feed(units(("A-100", 12.05), ("B-200", 16.07), ("C-300", 20), ("C-300", 20)))
    assert rig.story("by", "rule", "ucl") == [
        ({"part": "A-100"}, "limit", pytest.approx(12.045)),
        ({"part": "B-200"}, "limit", pytest.approx(16.045)),
        ({"part": "B-200"}, "spec", 16.06),
    ]
    assert [notice.partition(":")[0] for notice in rig.notices] == [
        f'line "L1", {each} "bore", part "C-300"' for each in ("chart", "specification")
    ]


def test_each_number_comes_from_the_closest_row_then_the_entry_then_the_baseline(rig_with):
    rows = ["bore,,,,1,", "bore,,A,10,,", "bore,L*,A,20,,", "bore,L2,,,,1", "bore,L2,A,30,,"]
    text = "\n".join(["chart,line,part,mean,sigma,width", *rows])
    rig = rig_with(text, BORE | {"learn": 2, "width": 2})
    for line, part in [("M", "A"), ("L1", "A"), ("L2", "A"), *[("L1", "B")] * 3]:
        rig.feed(units((part, 5), line=line))
    assert lines_of(rig) == [(8, 10, 12), (18, 20, 22), (29, 30, 31), (3, 5, 7)]


@given(cuts=st.lists(st.integers(0, 6), max_size=3))
def test_a_date_is_compared_with_each_measurements_time_in_the_plants_zone(tmp_path_factory, cuts):
    path = tmp_path_factory.mktemp("dated") / "limits.csv"
    path.write_text("chart,from,mean,sigma\nbore,2026-12-01,10,1\nbore,2026-12-15 06:00,20,\n")
    config = {"limits_file": path, "input": {"timezone": "Asia/Baghdad"}}
    times = ["11-30T20:59", "11-30T21:00", "12-15T02:59", "12-15T03:00", "12-14T00:00", "12-16T00:00"]
    rig = Rig([BORE], **config)
    for part in np.split(np.array(units(*(("A", 14, f"2026-{time}:00Z") for time in times))), sorted(cuts)):
        rig.feed(part.tolist()).restart([BORE], **config)
    assert [point["center"] for point in rig.points] == [None, 10, 10, 20, 10, 20]
    assert [(each["center"], each["diagnosis"]["shift"]) for each in rig.alarms] == [(10, 4), (20, -6)]
    assert rig.alarms[0]["limits_version"] != rig.alarms[1]["limits_version"]


def test_an_engineer_may_give_the_limits_themselves(rig_with):
    rig = rig_with(
        "chart,part,lcl,ucl,mean\nbore,A,9,15,\nbore,B,9,15,10\n", BORE | {"learn": 50, "arl0": 1000}
    )
    assert lines_of(rig.feed(units(("A", 12), ("B", 12)))) == [(9, 12, 15), (9, 10, 15)]


def test_a_part_may_have_its_own_sample_size(rig_with):
    rig = rig_with(
        "chart,part,proportion,size\nbore,A,0.1,100\nbore,B,0.1,400\n", BORE | {"type": "p", "size": 50}
    )
    rig.feed(units(("A", 60), ("B", 60)))
    assert [(point["statistic"], round(point["ucl"], 3)) for point in rig.points] == [
        (0.6, 0.19),
        (0.15, 0.145),
    ]


def approved(rig, path, capsys):
    columns, rows = limits_file(rig.engine.entries.table, learned_limits([rig.engine]))
    RowWriter(Rows.CSV, columns).write(rows)
    path.write_text(capsys.readouterr().out)
    return {"limits_file": path}


@pytest.mark.parametrize("budget", [{}, {"false_alarm_every": "300s"}], ids=["", "in time"])
@pytest.mark.parametrize("design", DESIGNS, ids=IDS)
def test_approving_what_any_type_has_learned_changes_nothing(design, budget, tmp_path, capsys):
    name, _, keys = design
    chart, line = build(design), "=press [1]*"
    fields = [f"f{n}" for n in range(chart.variables)]
    keys = {key: keys[key] for key in keys if not (budget and key in (chart.limit_key, "rules"))} | budget
    entry = {"name": "c", "type": name, "fields": fields, "learn": 50, "by": ["part"], **keys}
    sent = [
        {
            "line": line,
            "part": "-7",
            "time": 1_772_000_000 + tick,
            **dict(zip(fields, np.atleast_1d(each).tolist(), strict=True)),
        }
        for tick, each in enumerate(values_for(chart, 160 * (chart.sampling.subgroup or 1)))
    ]
    cut = len(sent) * 3 // 4
    unbroken, rig = Rig([entry]).feed(sent), Rig([entry]).feed(sent[:cut])
    config = approved(rig, tmp_path / "limits.csv", capsys)
    rig.restart([entry], **config).feed(sent[cut:])
    assert (rig.plan.changes, rig.alarms, rig.points) == ([], unbroken.alarms, unbroken.points)
    afresh = Rig([entry], **config).feed(sent[:20])
    assert afresh.engine.limits.chart(0) == unbroken.engine.limits.chart(0)


def test_the_approved_file_keeps_the_rows_and_notes_that_it_replaces(rig_with, tmp_path, capsys):
    entry, path = BORE | {"learn": 2}, tmp_path / "limits.csv"
    text = "chart,part,from,usl,mean,sigma,Note\nbore,A,2026-01-01,14,,,drawing 7\nbore,B,,,16,1,\n"
    rig = rig_with(text, entry).feed(units(("A", 11), ("A", 13), ("B", 16)))
    rig.restart([entry], **approved(rig, path, capsys))
    first = path.read_text()
    assert [row.split(",")[:7] for row in first.lstrip("\ufeff").splitlines()[:2]] == [
        ["chart", "line", "part", "from", "usl", "mean", "sigma"],
        ["bore", "", "A", "2026-01-01T00:00:00Z", "14.0", "", ""],
    ]
    assert (len(first.splitlines()), "drawing 7" in first, rig.plan.changes) == (4, True, [])
    approved(rig, path, capsys)
    assert path.read_text() == first


def test_approved_rows_tell_entries_of_one_name_apart_and_hide_no_later_edit(tmp_path, capsys):
    entries = [{"type": "individuals", "field": "bore", "learn": 2, "when": {"part": part}} for part in "AB"]
    rig = Rig(entries).feed(units(("A", 11), ("A", 13), ("B", 15), ("B", 17)))
    config = approved(rig, tmp_path / "limits.csv", capsys)
    afresh = Rig([entry | {"side": "upper", "usl": 14} for entry in entries], **config)
    afresh.feed(units(("A", 12), ("B", 16)))
    assert ([each[:2] for each in lines_of(afresh)], afresh.story("rule")) == (
        [(None, 12), (None, 16)],
        [("spec",)],
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "chart,mean,sigma\nbore,12,1\n\nbore2,12,1\n",
            'row 4, column "chart": the config has no chart "bore2"',
        ),
        ("chart,mean,sigma\nbore,12,1\n,12,1\n", 'row 3, column "chart": it is empty'),
        ("chart,mean,sigma\nbore,twelve,1\n", 'row 2, column "mean": "twelve" is not a number'),
        ("chart,mean,sigma\nbore,12,#REF!\n", 'row 2, column "sigma": "#REF!" is not a number'),
        ("chart,mean,sigma\nbore,12,0\n", 'row 2, column "sigma": sigma should be greater than 0'),
        ("chart,lsl,usl\nbore,13,12\n", 'row 2, column "lsl": lsl must be below usl'),
        ("chart,lcl,ucl\nbore,13,12\n", 'row 2, column "lcl": lcl must be below ucl'),
        ("chart,mean,rules\nbore,12,nelsen\n", 'row 2, column "rules": rules: unknown rule "nelsen"'),
        ("chart,from,mean\nbore,soon,12\n", 'row 2, column "from": "soon" is not a date'),
        (
            "chart,from,mean\nbore,03/04/2026,12\n",
            'row 2, column "from": "03/04/2026" may start with the day',
        ),
        ("chart,part,mean\nbore,A,12\nbore,A,13\n", 'row 3, column "mean": row 2 gives another'),
        (
            "chart,mean,sigm\nbore,12,1\n",
            'column "sigm" is no key of a chart, and no field in by or when. Did you',
        ),
        ("part,mean,sigma\nA,12,1\n", 'it has no column "chart"'),
        ("chart,mean\nbore,12\nbore,12,5\n", "row 3: it has 3 cells"),
    ],
)
def test_a_bad_row_is_named_by_its_number_and_column(rig_with, text, message):
    with pytest.raises(ConfigError) as error:
        rig_with(text)
    assert f"limits.csv: {message}" in str(error.value)


def save_excel(path, rows):
    book = openpyxl.Workbook()
    for row in [["Approved limits"], [], list(rows[0]), *(list(each.values()) for each in rows)]:
        book.active.append(row)
    book.save(path)


SAVERS = {
    "excel": save_excel,
    "parquet": lambda path, rows: pl.DataFrame(rows).write_parquet(path),
    "json": lambda path, rows: path.write_text(json.dumps(rows, default=str)),
    "json lines": lambda path, rows: path.write_text("\n".join(json.dumps(row, default=str) for row in rows)),
    "german": lambda path, rows: path.write_text(
        "Chart;Part;From;Mean;Sigma;Note\r\nbore;100;15.11.2026;12,5;0,25;geprüft\r\nbore;200;15.11.2026;16;0,5;\r\n",
        "utf-16",
    ),
}


@pytest.mark.parametrize("save", SAVERS.values(), ids=SAVERS)
def test_it_is_read_in_every_format_of_a_table(tmp_path, save):
    rows = [
        {
            "Chart": "bore",
            "Part": part,
            "From": datetime(2026, 11, 15),
            "Mean": mean,
            "Sigma": sigma,
            "Note": "ok",
        }
        for part, mean, sigma in [(100, 12.5, 0.25), (200, 16.0, 0.5)]
    ]
    save(tmp_path / "limits", rows)
    rig = Rig([BORE], limits_file=tmp_path / "limits")
    rig.feed(
        units(
            (100, 12, "2026-11-14T23:59:00Z"),
            (100, 12, "2026-11-15T00:00:00Z"),
            (200, 16, "2026-12-01T00:00:00Z"),
        )
    )
    assert lines_of(rig) == [(11.75, 12.5, 13.25), (14.5, 16, 17.5)]


def test_the_decimal_comma_of_the_plants_exports_does_not_bend_a_file_with_points(rig_with):
    rig = rig_with("chart,mean,sigma\nbore,12.015,1.000\n", input={"decimal": ","})
    assert lines_of(rig.feed(units(("A", 12)))) == [pytest.approx((9.015, 12.015, 15.015))]


PLAIN = {"type": "individuals", "field": "bore"}


def test_approving_the_general_entry_leaves_its_exception_alone(tmp_path, capsys):
    entries = [PLAIN | {"when": {"part": ["B", "C"]}, "learn": 3}, PLAIN | {"learn": 2}]
    rig = Rig(entries).feed(units(("A", 11), ("A", 13), ("B", 15), ("C", 17)))
    rig.restart(entries, **approved(rig, tmp_path / "limits.csv", capsys)).feed(units(("B", 16)))
    rig.restart(entries, **approved(rig, tmp_path / "limits.csv", capsys)).feed(units(("C", 16), ("A", 12)))
    assert (rig.plan.changes, [each[1] for each in lines_of(rig)]) == ([], [16, 12])


def test_a_row_gives_an_exception_its_specification_before_the_general_entry_does(rig_with):
    entries = [
        PLAIN | {"when": {"part": "B"}, "mean": 16, "sigma": 9},
        PLAIN | {"mean": 12, "sigma": 9, "usl": 14},
    ]
    rig = rig_with("chart,line,part,usl\nbore,L1,B,18\n", *entries)
    rig.feed(units(("B", 16), ("B", 19), ("A", 15)) + units(("B", 16), line="L2"))
    assert rig.story("line", "value", "ucl") == [("L1", 19, 18), ("L1", 15, 14), ("L2", 16, 14)]


def test_given_limits_keep_the_process_that_was_learned(rig_with, tmp_path):
    rig = rig_with("chart,lcl,ucl\n", PLAIN | {"learn": 2}).feed(units(("A", 9), ("A", 11), ("A", 30)))
    (tmp_path / "limits.csv").write_text("chart,lcl,ucl\nbore,5,20\n")
    rig.restart([PLAIN | {"learn": 2}], limits_file=tmp_path / "limits.csv").feed(units(("A", 30)))
    assert (lines_of(rig)[-1], rig.story("event")) == ((5, 10, 20), [("raised",)])


def test_relearning_an_approved_chart_says_why_it_does_not_learn(rig_with):
    rig = rig_with(TABLE, BORE | {"learn": 2}).feed(units(("A-100", 12))).reset("L1", "relearn")
    assert "while the limits file gives its limits" in rig.notices[0]


@pytest.mark.parametrize(
    ("keys", "text", "message"),
    [
        (
            {"when": {"part": ["A", "B"]}},
            "chart,part,mean\nbore,A,12\n",
            'no entry has a chart for "A" alone',
        ),
        ({"by": "part", "usl": 12.1}, "chart,part,lsl\nbore,B,15.9\n", "and usl is 12.1 here"),
        ({"by": "part"}, "chart,part,lsl,usl\nbore,,11,13\nbore,B,,10\n", 'row 3, column "usl"'),
        ({}, "chart,from,mean\nbore,2026,12\n", '"2026" is not a date'),
    ],
)
def test_a_row_that_would_not_do_what_it_says_is_refused(rig_with, keys, text, message):
    with pytest.raises(ConfigError, match=message):
        rig_with(text, PLAIN | keys)
