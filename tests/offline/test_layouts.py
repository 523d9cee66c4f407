"""The same kinds of export in other spellings and languages, and files that only look like them."""

import json

import numpy as np
import pytest

from monitor.config import Input
from monitor.errors import InputError
from monitor.formats.encoder import encode
from monitor.formats.files import delimited
from monitor.measurements import Wanted
from monitor.offline.reading import reading

X = np.random.default_rng(1).normal(20, 0.1, 400).round(2).tolist()
ROWS = range(40)
ANY = {"type": "individuals", "mean": 20, "sigma": 1}


def at(minute):
    return f"2026-03-16 {6 + minute // 60:02}:{minute % 60:02}:00"


def comma(number):
    return str(number).replace(".", ",")


@pytest.mark.parametrize(
    ("above", "below"),
    [
        (["Line;Press 2", "Operator;A", "Nr;Maß"], []),
        (["Prüfplan;4711", "Drehzahl;1200", "Vorschub;0,2", "", "Nr;Maß", ";[mm]"], []),
        (["Nr;Maß", "-;mm"], ["Mittelwert;20,0", "Streuung;0,1", "Größtwert;20,3"]),
        (["Nr;Maß", "Névleges;20,0", "Felső;20,5"], ["", "(40 rows affected)"]),
        (["Nr\0\0;Maß\0\0\0"], ["Ende des Protokolls"]),
    ],
)
def test_the_table_is_found_among_other_rows(export, above, below):
    file = export([*above, *(f"{n + 1};{comma(X[n])}" for n in ROWS), *below])
    assert file.charts() == ["Maß"]
    assert [point["value"] for point in file.replay(points=True)] == X[:40]


@pytest.mark.parametrize("lead", [lambda n: n + 1, lambda n: chr(65 + n % 26) * (1 + n // 26)])
def test_numbers_may_name_the_columns(export, lead):
    file = export(["Muestra,1,2,3", *(f"{lead(n)},{X[n]},{X[n + 40]},{X[n + 80]}" for n in ROWS)])
    assert file.charts("type", "fields") == [("xbar", ["1", "2", "3"])]


@pytest.mark.parametrize(
    ("rows", "limits"),
    [
        (["Sollwert,20", "OT,0.5", "UT,-0.3"], (19.7, 20.5)),
        (["Nominal,20", "+Tol,0.5", "-Tol,0.3"], (19.7, 20.5)),
        (["Target,20", "Tolerance,±0.4"], (19.6, 20.4)),
        (["Cote nominale,20", "Tolérance sup.,0.2", "Tolérance inf.,0.1"], (20.1, 20.2)),
        (["USL,20.5", "LSL,19.5"], (19.5, 20.5)),
        (["Max,20.5"], (None, 20.5)),
    ],
)
def test_rows_of_limits(export, rows, limits):
    file = export(["Piece,Width", *rows, *(f"P{n},{X[n]}" for n in ROWS), "Min,19.9", "Max,20.1"])
    assert file.charts("lsl", "usl") == [limits]


@pytest.mark.parametrize("part", [str, "P{}".format, lambda n: f"Bolt {chr(65 + n % 26)}{'x' * (n // 26)}"])
def test_a_limit_with_a_garbled_label_is_never_charted_without_a_word(export, part):
    parts = [f"{part(n)},{X[n]}" for n in ROWS]
    for rows in (["N0minal,20", "USL,20.5", "LSL,19.5"], ["Nominal,20", "U5L,20.5", "LSL,19.5"]):
        file = export(["Piece,Width", *rows, *parts])
        assert file.read("Width")[1] == X[:40]
        assert file.charts("lsl") == [(19.5,)]
    last = export(["Piece,Width", "USL,20.5", "L5L,19.5", *parts])
    assert last.read("Width")[1][0] == 19.5
    assert 'The data begins with row 3 "L5L". To change that, set input.skip_rows.' in last.told


def test_limits_may_be_named_in_a_later_column_and_below_a_row_of_dashes(export):
    file = export(["Width,Piece", "20,Nominal", "0.5,Tol", *(f"{X[n]},P{n}" for n in ROWS)])
    assert file.charts("lsl", "usl") == [(19.5, 20.5)]
    assert export(["Piece,Width", ",-", "USL,21", *(f"P{n},{X[n]}" for n in ROWS)]).charts("usl") == [(21,)]


@pytest.mark.parametrize("header", ["Zeitstempel,Messstelle,Wert", "Időpont,Jel,Érték", "ts,name,val"])
def test_each_tag_of_a_long_table_has_its_own_baseline(export, header):
    rows = [f"{at(n)},Oven,{X[n] + 160:.2f} °C" for n in range(120)]
    rows += [f"{at(n)},Ram,{X[n]} bar" for n in range(0, 120, 2)]
    file = export([header, *sorted(rows)])
    assert file.charts("field", "learn") == [("Oven", 60), ("Ram", 30)]
    assert file.read("Ram")[1] == X[:120:2]


@pytest.mark.parametrize(
    ("name", "machines"), [("Anlage", "AB"), ("Station No.", "12"), ("Gép", ["K-1", "K-2"])]
)
def test_machines_are_lines(export, name, machines):
    rows = [f"{at(n // 2)},{machines[n % 2]},{X[n]}" for n in range(80)]
    file = export([f"Mikor,{name},x", *rows])
    assert {point["line"] for point in file.replay(ANY | {"field": "x"}, points=True)} == set(machines)


def test_what_a_config_states_is_never_overruled(export):
    rows = ["time,machine,x", *(f"{at(50 - n // 2)},M{n % 2},{X[n]}" for n in ROWS)]

    def lines(entry, *options):
        return {point["line"] for point in export(rows, *options).replay(ANY | entry, points=True)}

    assert lines({"field": "x", "by": "machine"}) == {"export"}
    assert lines({"field": "x", "lines": "export"}) == {"export"}
    assert lines({"field": "x"}, "line=none") == {"export"}
    assert export(rows).read("x")[1] == X[39::-1]
    assert export(rows, "order=oldest_first").read("x")[1] == X[:40]
    assert export(["n,x", "Nominal,5", *(f"{n},1.5" for n in ROWS)], "skip_rows=").read("x")[1][0] == 5
    assert export(["a,b", "c,x", "s,mm", "1,2.5"], "header=2", "skip_rows=s").read("x")[1] == [2.5]


@pytest.mark.parametrize(("line", "count"), [("M1", 20), ("hall", 40)])
def test_a_line_that_the_user_names_is_picked_or_is_the_whole_file(export, line, count):
    file = export(["machine,x", *(f"M{n % 2},{X[n]}" for n in ROWS)])
    with reading(file.path, Input(), line, Wanted(("x",)), file.console) as opened:
        assert next(opened.batches(Wanted(("x",)))).measurements.lines.array().tolist() == [line] * count


def test_a_plant_needs_no_option(export):
    rows = [
        f"{at(n // 2)},L{n % 2},{'AB'[n // 50 % 2]}-1,S{n},{101 + n // 30 % 3},"
        f"{X[n] + n // 50 % 2 * 4:.2f},90,{n % 4}"
        for n in range(400)
    ]
    file = export(["Stamp,Machine,Típus,Serial,Kezelő,Bore,Inspected,Rejects", *rows])
    assert [file.draft["input"][key] for key in ("time", "line", "unit")] == ["Stamp", "Machine", "Serial"]
    assert file.charts("field", "by", "size") == [
        ("Rejects", ["Típus"], "Inspected"),
        ("Bore", ["Típus"], None),
    ]
    assert '"Kezelő" (it is held' in file.told


def test_columns_that_only_look_like_something_else_are_measurements(export):
    rows = [f"{'ABC'[n // 14]},{X[n]},{round(X[n] * 20)},{n % 3},{X[n + 40] + (n > 27):.2f}" for n in ROWS]
    file = export(["Shift,Cycle time,Line speed,Defects per part,Value", *rows])
    assert file.charts("field", "by") == [
        (name, None) for name in ("Cycle time", "Line speed", "Defects per part", "Value")
    ]
    assert file.draft["input"] == {"format": "json", "timezone": "UTC"}


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("Quality", "Good", "Bad_CommFailure"), ("x.Quality", 192, 24), ("Gültig", 1, 0)],
)
def test_a_reading_of_bad_quality_is_a_gap(export, name, good, bad):
    file = export([f"time,x,{name}", *(f"{at(n)},{X[n]},{bad if n == 3 else good}" for n in ROWS)])
    assert file.read("x")[1] == [*X[:3], None, *X[4:40]]
    assert file.draft["input"]["quality"] == [name]


def test_a_bad_part_keeps_its_reading(export):
    file = export(
        ["time,Serial,x,Quality", *(f"{at(n)},S{n},{X[n]},{'Bad' if n == 3 else 'Good'}" for n in ROWS)]
    )
    assert file.read("x")[1] == X[:40]


@pytest.mark.parametrize("cell", ["-9999", "9.9E+37", "32767", "Comm Fail", "+OVER", "Störung", "nincs adat"])
def test_states_and_sentinels_are_gaps(export, cell):
    file = export(["time,x", *(f"{at(n)},{cell if n % 10 == 0 else X[n]}" for n in ROWS)])
    assert len(file.fit("individuals").points) == len(file.replay(points=True)) == 36
    assert "are gaps" in file.told


def test_a_sentinel_is_a_reading_where_the_others_are_near_or_the_config_says_so(export):
    assert 999 in export(["x", *(str(990 + n % 17) for n in ROWS)]).read("x")[1]
    assert export(["x", *map(str, X[:20]), "-9999", "-1"], "gaps=-1").read("x")[1][-2:] == [-9999, None]


def test_a_slip_of_the_hand_or_another_unit_stops_a_fit(export):
    for cell in ("2o.1 mm", "0.79 in"):
        with pytest.raises(InputError, match="1 bad value"):
            export(["n;x", *(f"{n};{comma(X[n])} mm" for n in ROWS), f"40;{cell}"]).fit("individuals")


def test_a_bound_at_the_limit_is_outside_it(export):
    alarms = export(["n,x", "1,20.1", "2,>20.5"]).replay(ANY | {"field": "x", "usl": 20.5})
    assert [(alarm["rule"], alarm["index"]) for alarm in alarms] == [("spec", 2)]


def test_pass_and_fail_are_counted(export):
    file = export(["Los,Ergebnis", *(f"L{n // 10},{'NIO' if n % 8 == 0 else 'IO'}" for n in ROWS)])
    assert file.fit("p", subgroup="Los").points.statistic.tolist() == [0.2, 0.1, 0.1, 0.1]
    assert file.charts("type", "subgroup") == [("p", "Los")]


@pytest.mark.parametrize(
    ("header", "cell", "time"),
    [
        ("Month", "2026-03", "2026-03-01T00:00:00Z"),
        ("Period", "Mar-26", "2026-03-01T00:00:00Z"),
        ("Monat", "März 2026", "2026-03-01T00:00:00Z"),
        ("Mois", "11/2026", "2026-11-01T00:00:00Z"),
        ("date", "202611", "2026-11-01T00:00:00Z"),
        ("Stamp", "20260316061500", "2026-03-16T06:15:00Z"),
        ("time", "202603160615", "2026-03-16T06:15:00Z"),
        ("date,time", "260316,61500", "2026-03-16T06:15:00Z"),
        ("Datum,Uhrzeit", "16.03.2026,06:15:00", "2026-03-16T06:15:00Z"),
        ("Fecha", "16 de diciembre de 2026 06:15", "2026-12-16T06:15:00Z"),
        ("t_stamp", "Mon Mar 16 06:15:00 CET 2026", "2026-03-16T05:15:00Z"),
        ("Time (UTC+02:00)", "2026-03-16 06:15", "2026-03-16T04:15:00Z"),
        ("Time [America/Chicago]", "2026-03-16 06:15", "2026-03-16T11:15:00Z"),
        ("Epoch", "1773641700", "2026-03-16T06:15:00Z"),
    ],
)
def test_times(export, header, cell, time):
    assert export([f"{header},x", f"{cell},1.5", f"{cell},2.5"]).read("x")[0] == [time] * 2


def test_a_stated_zone_holds_against_the_header(export):
    file = export(["Time (CET),x", "2026-03-16 06:15,1.5"], "timezone=UTC")
    assert file.read("x")[0] == ["2026-03-16T06:15:00Z"]
    assert "input.timezone is UTC" in file.told


@pytest.mark.parametrize("block", [60, 2**20])
def test_each_line_goes_through_the_repeated_hour_wherever_the_file_is_cut(export, monkeypatch, block):
    monkeypatch.setattr(delimited, "BLOCK", block)
    rows = [f"{line},2026-10-25 0{hour}:00:00,1.5" for line in "ab" for hour in (1, 2, 2, 3)]
    hours = [time[11:13] for time in export(["line,time,x", *rows], "timezone=Europe/Berlin").read("x")[0]]
    assert hours == ["23", "00", "01", "02"] * 2


def test_a_large_file_is_reversed_piece_by_piece(export, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 500)
    assert export(["time,x", *(f"{at(n)},{X[n]}" for n in reversed(range(400)))]).read("x")[1] == X


def test_qdas_with_several_characteristics_in_both_notations(export):
    head = [
        "K0100 3",
        "K2002 Bore\x0fRunout\x0fBurrs",
        "K2004/3 1",
        "K2101/1 12",
        "K2112/1 -0,1",
        "K2113/1 0,2",
    ]
    head += ["K2110/2 0", "K2120/2 2", "K2111/2 0,05"]
    values = [
        "12,01\x140\x1416.03.2026/06:00:00\x0f0,01\x140\x1416.03.2026/06:00:00\x0f1000\x142",
        "0\x14255\x0f0,02",
    ]
    values += ["K0001/1 12,03", "K0001/2 0,03", "K0004/0 16.03.2026/07:00:00"]
    file = export([*head, *values])
    assert file.charts("field", "lsl", "usl") == [("Bore", 11.9, 12.2), ("Runout", None, 0.05)]
    assert file.read("Bore") == (
        ["2026-03-16T06:00:00Z"] * 2 + ["2026-03-16T07:00:00Z"],
        [12.01, None, 12.03],
    )
    assert "left out: Burrs" in file.told


def test_the_report_of_one_part_is_not_pooled(export):
    file = export(["K0100 2", "K2002/1 Bore", "K2002/2 Depth", "K2111/2 9", "12.1\x0f8.5"])
    assert file.charts("field", "usl") == [("Bore", None), ("Depth", 9)]


def test_no_column_is_passed_over_without_a_word(export):
    file = export([",note,USL,a,b", *(f"{n},fine,21,{X[n]},{X[n + 40]}" for n in ROWS)])
    assert file.charts() == ["a", "b"]
    assert all(words in file.told for words in ('"note"', '"USL"', "no name, and are left out: 1"))


def test_many_tags_at_each_time_are_seen_to_be_newest_first(export):
    rows = [f"{at(minute)},T{tag},{minute}.5" for minute in (4, 3, 2, 1) for tag in range(900)]
    assert export(["time,tag,value", *rows]).read("T7")[1] == [1.5, 2.5, 3.5, 4.5]


def test_what_was_guessed_is_sent_where_a_worker_looks_for_it(export):
    file = export(["When,Machine,Tag,Value,unit", *(f"{at(n // 2)},M{n % 2},Heat,{X[n]},degC" for n in ROWS)])
    with reading(file.path, Input(), None, Wanted(("Heat",)), file.console) as opened:
        batch = next(opened.batches(opened.file.fields())).measurements
    first = json.loads(next(encode(batch, Input()))[1])
    assert first == {"line": "M0", "time": "2026-03-16T06:00:00Z", "Heat": X[0]}


@pytest.mark.parametrize(("spread", "kind"), [(0, "p"), (0.02, "laney_p")])
def test_counts_get_laneys_chart_only_if_they_vary_more_than_a_binomial(export, spread, kind):
    random = np.random.default_rng(3)
    rejects = random.binomial(500, 0.03 + random.uniform(-spread, spread, 200))
    file = export(["Inspected,Rejects", *(f"500,{count}" for count in rejects)])
    assert file.charts("type", "size") == [(kind, "Inspected")]
