"""The commands that need no broker, run as processes."""

import csv
import json
import re

import numpy as np
import pytest
import yaml
from pytest import approx

from charts import Individuals
from charts.plots import plot_points
from monitor.cli.reports.design import cautions_of
from monitor.config import load_config
from tests.papers import CASES, ROOT
from tests.programs import json_lines, linewatch

UNIT = "charts: [{type: individuals, field: x, mean: 0, sigma: 1}]"


@pytest.fixture
def file(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def drifting(file):
    values = np.random.default_rng(0).normal(size=(1200, 2)).cumsum(axis=0) + np.outer(
        np.arange(1200) >= 900, [30, 0]
    )
    return file(
        "pump.csv",
        "id;datetime;flow;heat\n"
        + "".join(f"{n};{1772000000 + n};{a:.2f};{b:.2f}\n" for n, (a, b) in enumerate(values)),
    )


def test_replay_prints_every_point_with_null_limits_while_learning(file):
    config = file("c.yaml", "charts: [{type: individuals, field: x, learn: 2}]")
    done = linewatch(
        "replay",
        "-",
        "-c",
        config,
        "--line",
        "a",
        "--points",
        "--format",
        "jsonl",
        stdin="x\n1\n2\noops\n90\n",
    )
    first, _, last = json_lines(done.stdout)
    nothing = dict.fromkeys(["time", "unit", "statistic", "center", "lcl", "ucl", "rule", "signal"])
    assert first == {"line": "a", "chart": "x", "by": {}, "when": {}, "index": 1, "value": 1, **nothing}
    assert (last["index"], last["rule"], last["signal"]) == (3, "limit", "upper")
    assert 'standard input: row 4: x: "oops" is not a number' in done.stderr


def test_names_stay_text_in_a_spreadsheet_a_terminal_and_a_plot(file, tmp_path):
    names = ["=1+1", "-x", "\x1b[2J\x9b", "<script>$a^$</script>"]
    data, config = (
        file("d.jsonl", "".join(json.dumps({"line": name, "x": -9}) + "\n" for name in names)),
        file("c.yaml", UNIT),
    )
    table = linewatch("replay", data, "-c", config, "--plot", tmp_path / "p.html").stdout
    sheet = linewatch("replay", data, "-c", config, "--format", "csv").stdout
    lines = linewatch("replay", data, "-c", config, "--format", "jsonl").stdout
    rows = list(csv.DictReader(sheet.removeprefix("\ufeff").splitlines()))
    assert [(row["line"], row["value"]) for row in rows[:2]] == [("'=1+1", "-9.0"), ("'-x", "-9.0")]
    assert not re.search("[\x1b\x9b]", table + sheet + lines)
    assert [alarm["line"] for alarm in json_lines(lines)] == names
    page = (tmp_path / "p.html").read_text()
    assert "&lt;script&gt;$a^$" in page
    assert "UCL 3" in page
    assert not re.search(r"<script|(src|href)=\"http", page)


def test_init_writes_a_config_that_goes_to_alarms_with_no_editing(file):
    data = drifting(file)
    draft = linewatch("init", data).stdout
    assert [entry["field"] for entry in yaml.safe_load(draft)["charts"]] == ["flow", "heat"]
    assert "it only counts the rows" in draft
    alarms = json_lines(linewatch("replay", data, "-c", file("c.yaml", draft), "--format", "jsonl").stdout)
    assert (alarms[0]["chart"], alarms[0]["index"]) == ("flow", 901)
    assert json_lines(linewatch("replay", data, "--format", "jsonl").stdout) == alarms


@pytest.mark.parametrize(("rows", "learn"), [(600, 300), (5000, 2000)])
def test_init_asks_for_a_long_baseline_and_says_when_the_sample_is_too_short(file, rows, learn):
    values = np.random.default_rng(0).normal(size=rows)
    done = linewatch("init", file("x.csv", "x\n" + "".join(f"{value:.3f}\n" for value in values)))
    assert yaml.safe_load(done.stdout)["charts"][0]["learn"] == learn
    assert ["too short to trust" in text for text in (done.stdout, done.stderr)] == [learn < 2000] * 2


def test_replay_names_a_chart_that_is_far_over_its_budget_and_the_remedy(file):
    config = file("c.yaml", UNIT.replace("sigma: 1", "sigma: 1, arl0: 1000"))
    done = linewatch("replay", file("x.csv", "x\n" + ("5\n" + "0\n" * 9) * 6), "-c", config)
    assert "is over its budget: it raised 6 alarms in 60 points" in done.stderr
    assert "use type auto" in done.stderr


def test_fit_auto_prints_an_entry_that_behaves_as_the_learned_one(file):
    rows = drifting(file).read_text().splitlines(keepends=True)
    printed = linewatch(
        "fit",
        "auto",
        file("first.csv", "".join(rows[:501])),
        "--field",
        "flow",
        "heat",
        "false_alarm_every=1h",
    ).stdout
    assert "one false signal in 3,600 points" in printed
    assert yaml.safe_load(printed)[0]["type"] == "residual"
    learning = "- {name: process, type: auto, fields: [flow, heat], learn: 500, false_alarm_every: 1h}"
    learned, explicit = (
        json_lines(
            linewatch(
                "replay",
                file("d.csv", "".join(data)),
                "-c",
                file("c.yaml", f"charts:\n{entry}"),
                "--points",
                "--format",
                "jsonl",
            ).stdout
        )
        for entry, data in ((learning, rows), (printed, rows[:1] + rows[501:]))
    )
    assert [(each["statistic"], each["rule"]) for each in learned[500:]] == [
        (each["statistic"], each["rule"]) for each in explicit
    ]


def test_fit_reports_phase_one_and_its_output_pastes_into_a_config(file, tmp_path):
    command = [
        "fit",
        "individuals",
        CASES / "marble-baseline.csv",
        "--field",
        "strength",
        "sigma_from=sd",
        "lsl=200",
    ]
    report = json.loads(
        linewatch(*command, "--screen", "--format", "json", "--plot", tmp_path / "p.png").stdout
    )
    assert (report["lcl"], report["center"], report["ucl"]) == approx(
        (214.0116, 250.1833, 286.3551), abs=1e-4
    )
    assert (
        len(report["statistics"]),
        report["signals"],
        report["removed"],
        len(report["goodness_of_fit"]),
    ) == (30, [], [], 3)
    assert report["capability"]["ppk"]["value"] == approx(50.1833 / 3 / 12.0573, abs=1e-4)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    config = file("c.yaml", "charts:\n" + linewatch(*command).stdout)
    alarm, _ = json_lines(
        linewatch("replay", CASES / "marble-new.csv", "-c", config, "--format", "jsonl").stdout
    )
    assert (alarm["index"], alarm["lcl"]) == (20, report["lcl"])


def test_arl_solves_a_design_and_reports_each_shift(tmp_path):
    keys = ["ewma", "smoothing=0.1", "limits=asymptotic", "arl0=500", "--shift", "0", "--shift", "-1"]
    report = json.loads(linewatch("arl", *keys, "--format", "json", "--plot", tmp_path / "p.svg").stdout)
    assert report["chart"]["width"] == approx(2.81431, abs=1e-5)
    assert [(row["shift"], round(row["arl"], 1)) for row in report["run_lengths"]] == [(0, 500), (-1, 10.3)]
    assert "shift, in standard deviations" in (tmp_path / "p.svg").read_text()
    paper = "poisson_ewma mean=15 smoothing=0.1 width=1.5 method=rounded states=19 start_state=1"
    assert "144.0" in linewatch("arl", *paper.split()).stdout


def test_a_design_that_is_quick_only_at_the_start_is_called_so(file):
    report = json.loads(linewatch("arl", "ewma", "arl0=1000", "shift=1", "--format", "json").stdout)
    [row] = [row for row in report["run_lengths"] if row["shift"] == 1]
    assert (round(row["arl"], 1), round(row["steady_state"]["arl"])) == (6.3, 19)
    assert "quick only at the start" in report["warnings"][0]
    running = linewatch("arl", "ewma", "arl0=1000", "shift=1", "limits=asymptotic")
    assert ("steady-state arl" in running.stdout, running.stderr) == (True, "")
    config = file("c.yaml", "charts: [{type: ewma, field: x, learn: 100, arl0: 1000, shift: 1}]")
    assert "quick only at the start" in linewatch("check", "-c", config).stderr


def test_fit_names_the_distribution_and_withholds_figures_that_would_mislead(file):
    def fit(values, *keys):
        path = file("runout.csv", "runout\n" + "".join(f"{value:.4f}\n" for value in values))
        return linewatch("fit", "auto", path, "usl=0.035", *keys).stdout

    runout = np.random.default_rng(1).rayleigh(0.008, 3000)
    printed = fit(runout)
    assert "Rayleigh distribution, by the quantile method" in printed
    assert float(re.search(r"Ppk +([\d.]+)", printed)[1]) == approx(1.301, abs=0.04)
    chosen = json.loads(fit(runout, "distribution=weibull", "--format", "json"))
    assert (chosen["capability"]["distribution"], chosen["capability"]["method"]) == ("weibull", "quantile")
    assert "distribution" not in chosen["chart"]
    drifting = fit(runout + np.linspace(0, 0.01, 3000))
    assert ("not stable" in drifting, "at least" in drifting) == (True, False)
    mixed = json.loads(fit(runout / 8 + 0.02 * (runout > 0.009), "--format", "json"))["capability"]
    assert (mixed["grade"], mixed["ppk"]["value"]) == ("no distribution fits", None)


def test_check_shows_limits_and_what_the_rules_cost(file):
    done = linewatch("check", "-c", file("c.yaml", UNIT.replace("}", ", rules: [limit, run]}")))
    assert re.search(r"x +individuals +\* +-3 +0 +3 +152\.7", done.stdout)
    assert "limits alone, the in-control ARL would be 370.4" in done.stderr
    assert "11 charts" in linewatch("check", "-c", ROOT / "monitor" / "demo" / "linewatch.yaml").stderr


def test_check_says_that_a_rule_added_after_approval_breaks_the_budget(file):
    """Champ and Woodall give 152.7 for a run of eight with the limits, and alone it is 2⁸ − 1."""
    file("limits.csv", "chart,proportion,width\nbad,0.02,4.5\n")
    entry = "{type: p, field: bad, size: n, learn: 100, arl0: 10000, rules: [limit, run]}"
    done = linewatch("check", "-c", file("c.yaml", f"limits_file: limits.csv\ncharts: [{entry}]"))
    assert re.search("in the file, or learned from 100 +about 255 at best", done.stdout)
    assert "once in 255 healthy points" in done.stderr
    assert "gives width, that replaces the budget" in done.stderr
    assert "yet to learn will get no limits" in done.stderr


@pytest.mark.parametrize(
    ("rules", "is_warned"), [("[run]", True), ("[limit, run]", False), ("nelson", False)]
)
def test_check_says_that_rules_without_limit_turn_the_limits_off(file, rules, is_warned):
    config = file("c.yaml", f"charts: [{{type: individuals, field: x, mean: 0, sigma: 1, rules: {rules}}}]")
    warning = "x: A point beyond its control limits raises no alarm"
    assert (warning in linewatch("check", "-c", config).stderr) == is_warned
    assert any(warning in each for each in cautions_of(load_config(config).charts)) == is_warned  # For serve.


def test_a_part_that_the_limits_file_gives_no_specification_is_named_once(file):
    file("limits.csv", "chart,part,usl\nx,A-100,4\nx,B200,4\n")
    entry = "{type: individuals, field: x, mean: 0, sigma: 1, by: [part]}"
    config = file("c.yaml", f"limits_file: limits.csv\ncharts: [{entry}]")
    done = linewatch("replay", file("data.csv", "part,x\n" + "A-100,0\nB-200,1\n" * 3), "-c", config)
    [notice] = [line for line in done.stderr.splitlines() if "has no specification" in line]
    assert 'part "B-200"' in notice


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("replay missing.csv", "missing.csv: No such file"),
        ("check -c missing.yaml", "missing.yaml: No such file"),
        ("arl ewma smoothing=7", "smoothing should be less than or equal to 1"),
        ("arl t2", "give variables=N"),
        (f"fit ewma {CASES}/dairy.csv", "name one column with --field"),
        (f"fit poisson_cusum {CASES}/battery.csv", "row 2: defects: 4.06 is not a whole number"),
        (f"replay {CASES}/battery.csv --plot p.gif", "must end in .html, .png or .svg"),
    ],
)
def test_bad_input_exits_2_with_a_message(arguments, message):
    done = linewatch(*arguments.split(), code=2)
    assert (message in done.stderr, done.stdout) == (True, "")


def test_thinning_a_million_points_drops_no_signal():
    points = Individuals(mean=0, sigma=1).run(np.random.default_rng(0).normal(size=1_000_000))
    [axes] = plot_points(points).axes
    assert len(axes.lines[0].get_xdata()) < 10_000
    marked = [x for line in axes.lines if line.get_marker() in "^v" for x in line.get_xdata()]
    assert sorted(marked) == points.signals


def test_fit_for_one_line_prints_an_entry_for_that_line_only(tmp_path):
    (tmp_path / "two.csv").write_text("line,x\n" + "".join(f"p[{n % 2}],{n % 7}\n" for n in range(60)))
    [entry] = yaml.safe_load(linewatch("fit", "ewma", tmp_path / "two.csv", "--line", "p[1]").stdout)
    assert entry["lines"] == ["p[[]1]"]


def test_init_writes_each_for_more_than_a_dozen_fields(tmp_path):
    rows = [
        ",".join(
            [
                str(n),
                *(str((n * tag) % 11 + 50 * (n == 59 and tag == 3)) for tag in range(1, 11)),
                "5",
                "6",
                "7",
            ]
        )
        for n in range(60)
    ]
    (tmp_path / "wide.csv").write_text("\n".join(["row," + ",".join(f"T{n}" for n in range(1, 14)), *rows]))
    linewatch("init", tmp_path / "wide.csv", "-o", tmp_path / "c.yaml")
    [entry] = yaml.safe_load((tmp_path / "c.yaml").read_text())["charts"]
    assert (entry["each"], entry["except"]) == ("*", ["row"])
    done = linewatch(
        "replay", tmp_path / "wide.csv", "-c", tmp_path / "c.yaml", "--points", "--format", "jsonl"
    )
    assert {point["chart"] for point in json_lines(done.stdout)} == {f"T{n}" for n in range(1, 14)}
    assert done.stderr.count("is constant") == 3
