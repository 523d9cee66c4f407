"""The committed rules under `promtool test rules`. Each case also shows that no other alert fires."""

import subprocess

import pytest
import yaml

from deploy.generate.files import DEPLOY
from tests.programs import program

RULES = DEPLOY / "prometheus/rules.yml"
BY_NAME = {rule["alert"]: rule for rule in yaml.safe_load(RULES.read_text())["groups"][0]["rules"]}
PAGE = "https://spc.example"
BORE = {"line": "press-2", "chart": "bore"}
OUT_OF_CONTROL = "Line press-2, chart bore: out of control"


def series(name, instance="a", **labels):
    pairs = "".join(f', {key}="{value}"' for key, value in labels.items())
    return f'{name if name == "up" else f"linewatch_{name}"}{{job="linewatch", instance="{instance}"{pairs}}}'


def active(instance="a", **labels):
    return series("alarm_active", instance, **BORE | {"limits": "control"} | labels)


def raised(instance="a"):
    return series("last_alarm_timestamp_seconds", instance, **BORE, limits="control")


def link(labels):
    address = f"{PAGE}/line?name={labels.get('line')}&chart={labels.get('chart')}"
    return {"link": address} if "line" in labels else {}


def lag(instance="a"):
    return series("consumer_lag", instance, topic="measurements", partition=0)


@pytest.fixture
def check(tmp_path):
    """Inputs have a value a minute from minute 0; `1x3` is four of them, and `_x3` is three gaps.

    Each expected alert is (name, first minute, last minute, labels, summary). Every rule is looked at
    half a minute into every minute.
    """

    def run(inputs, *expected, minutes=30):
        def firing(name, minute):
            return [
                {
                    "exp_labels": labels | BY_NAME[name]["labels"],
                    "exp_annotations": BY_NAME[name]["annotations"] | {"summary": summary} | link(labels),
                }
                for alert, first, last, labels, summary in expected
                if alert == name and first <= minute <= last
            ]

        assert all(name in BY_NAME and first < minutes for name, first, *_ in expected)
        inputs = dict.fromkeys([series("up"), series("page_info", url=PAGE)], f"1x{minutes}") | inputs
        case = {
            "interval": "1m",
            "input_series": [{"series": name, "values": values} for name, values in inputs.items()],
            "alert_rule_test": [
                {"eval_time": f"{minute}m30s", "alertname": name, "exp_alerts": firing(name, minute)}
                for minute in range(minutes)
                for name in BY_NAME
            ],
        }
        whole = {"rule_files": [str(RULES)], "evaluation_interval": "30s", "tests": [case]}
        (tmp_path / "case.yml").write_text(yaml.dump(whole, Dumper=getattr(yaml, "CDumper", yaml.Dumper)))
        command = [program("promtool"), "test", "rules", tmp_path / "case.yml"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
        assert done.returncode == 0, done.stdout + done.stderr

    return run


def test_an_alarm_fires_until_five_minutes_after_it_clears(check):
    check(
        {active(): "0x2 1x9 0x20", raised(): "_x3 170x30"}, ("LineOutOfControl", 3, 16, BORE, OUT_OF_CONTROL)
    )


@pytest.mark.parametrize("earlier", ["_x10", "-5000x9"], ids=["the line's first", "a later one"])
def test_an_alarm_between_two_scrapes_fires(check, earlier):
    check(
        {active(): "0x30", raised(): f"{earlier} 595x20"}, ("LineOutOfControl", 10, 14, BORE, OUT_OF_CONTROL)
    )


def test_a_restart_does_not_bring_back_an_old_alarm(check):
    check({active(): "0x9 stale _ 0x20", raised(): "-900x9 stale _ -900x20", series("up"): "1x9 0 1x20"})


def test_an_alarm_goes_on_firing_as_one_while_its_line_moves(check):
    check(
        {active(): "1x9 stale", active("b"): "_x13 1x20"}, ("LineOutOfControl", 0, 30, BORE, OUT_OF_CONTROL)
    )


def test_specification_alarms_are_apart_and_name_their_by_values(check):
    summary = "Line press-2, chart bore (cavity=3): units out of specification"
    check(
        {active(by="cavity=3"): "0x30", active(by="cavity=3", limits="spec"): "0x4 1x30"},
        ("LineOutOfSpecification", 5, 30, BORE | {"by": "cavity=3"}, summary),
    )


@pytest.mark.parametrize("shelved", [BORE, {"line": "press-2"}], ids=["the chart", "the whole line"])
def test_a_shelved_chart_does_not_alert_through_a_restart_and_others_do(check, shelved):
    other = BORE | {"line": "press-3"}
    check(
        {
            active(): "1x30",
            active(**other): "1x30",
            series("chart_shelved", **shelved): "1x5 stale _ 1x7 stale",
        },
        ("LineOutOfControl", 20, 30, BORE, OUT_OF_CONTROL),
        ("LineOutOfControl", 0, 30, other, OUT_OF_CONTROL.replace("2", "3")),
    )


def test_an_alarm_that_is_unanswered_for_an_hour_fires_once_for_all_workers(check):
    inputs = {series("alarms_unanswered", each): "2x19 0x10" for each in "ab"}
    inputs |= {series("oldest_unanswered_timestamp_seconds", each): "-3010x19 stale" for each in "ab"}
    check(inputs, ("AlarmsUnanswered", 11, 19, {}, "Alarms are waiting for an answer"))


def test_the_history_and_the_messages_fire_when_their_trouble_lasts(check):
    worker = {"job": "linewatch", "instance": "a"}
    check(
        {
            series("history_up"): "0 1x3 0x4 1x20",
            series("history_databases"): "1x19 2x10",
            series("history_last_loss_timestamp_seconds"): "_x25 1495x10",
            series("history_lag", topic="linewatch-points"): "1000+1000x30",
            series("notifier_up"): "0x2 1x6 0x9 1x10",
            series("notify_failing", address="mail"): "1x2 0x6 1x9 0x10",
        },
        ("HistoryDown", 7, 9, worker, "Worker a cannot record the history"),
        ("HistorySplit", 22, 30, {}, "The workers each keep a history of their own"),
        ("HistoryGap", 25, 30, {}, "The history has a gap"),
        ("HistoryBehind", 15, 30, {}, "The history is falling behind"),
        ("NotifierDown", 15, 19, worker, "Worker a cannot send messages"),
        ("MessagesFailing", 15, 19, {"address": "mail"}, "Alarms do not reach mail"),
    )


def test_silence_fires_through_a_move_and_ends_with_the_next_value(check):
    check(
        {series("chart_silent", **BORE): "0x4 1x4 stale", series("chart_silent", "b", **BORE): "_x12 1 0x20"},
        ("LineSilent", 6, 12, BORE, "Line press-2, chart bore: no values are coming"),
    )


def test_a_worker_that_is_catching_up_does_not_report_silence(check):
    check({series("chart_silent", **BORE): "0x4 stale _x10 1 0x20"})


def test_a_line_without_silent_after_may_stop(check):
    check({series("last_measurement_timestamp_seconds", line="press-2"): "-200000x30"})


def test_an_entry_is_idle_only_if_no_worker_has_a_point_for_it(check):
    inputs = {series("chart_idle", chart=chart): "1x30" for chart in ("bore", "typo")}
    check(
        inputs | {series("chart_statistic", "b", **BORE): "12x30"},
        ("ChartIdle", 10, 30, {"chart": "typo"}, "Chart typo has had no point on any line"),
    )


def test_a_part_that_is_not_judged_fires_for_an_hour_and_a_stopped_machine_does_not(check):
    name, part = "last_uncharted_timestamp_seconds", BORE | {"by": "part=C"}
    stopped = series(name, **BORE | {"by": "state=off"}, cause="filtered")
    summary = f"Line {BORE['line']}, chart bore (part=C): its values are not judged"
    check(
        {series(name, **part, cause="no_limits"): "_x5 295x70", stopped: "_x5 295x70"},
        ("PartNotCharted", 5, 64, part, summary),
    )


def test_split_lines_fire_once_for_all_workers(check):
    check(
        {series("lines_split"): "0x4 1x30", series("lines_split", "b"): "0x4 2x30"},
        ("LinesSplit", 5, 30, {}, "A line comes on two partitions, and is charted on each"),
    )


def test_a_rejection_fires_for_a_quarter_of_an_hour_though_its_worker_restarts(check):
    check(
        {series("last_rejected_timestamp_seconds", cause="format"): "_x5 295x2 stale"},
        ("RecordsRejected", 5, 19, {"cause": "format"}, "Records are being rejected (cause: format)"),
    )


def test_a_loss_fires_for_an_hour(check):
    check(
        {series("last_loss_timestamp_seconds"): "_x5 295x70"},
        ("RecordsLost", 5, 64, {}, "Kafka dropped measurements before they were judged"),
        minutes=70,
    )


def test_lag_fires_while_it_grows_also_across_a_move(check):
    summary = "The workers are falling behind on topic measurements, so alarms come late"
    check(
        {lag(): "1000+1000x19 stale", lag("b"): "_x20 21000+1000x10"},
        ("LagGrowing", 15, 30, {"topic": "measurements"}, summary),
    )


@pytest.mark.parametrize(
    "values",
    ["0x9 900000-20000x30", "5000x40", "0 9000 " * 20, "0+2x40"],
    ids=["a burst that drains", "steady", "batches", "small"],
)
def test_other_lag_does_not_fire(check, values):
    check({lag(): values.strip()}, minutes=40)


def test_a_worker_may_take_a_while_to_be_ready_but_not_five_minutes(check):
    labels = {"job": "linewatch", "instance": "a"}
    check(
        {series("ready"): "0x2 1x6 0x9 1x10"},
        ("WorkerNotReady", 15, 19, labels, "Worker a is running, but is not ready"),
    )


def test_a_known_worker_that_does_not_answer_is_down(check):
    check(
        {series("up", "b"): "1x9 0x9 1x10"},
        ("WorkerDown", 12, 19, {"job": "linewatch", "instance": "b"}, "Worker b does not answer"),
    )


def test_a_worker_that_leaves_dns_is_missing_until_another_comes(check):
    check(
        {series("up", "b"): "1x9 stale", series("up", "c"): "_x20 1x10"},
        ("WorkerMissing", 12, 19, {}, "A worker has gone, and none has replaced it"),
    )


def test_a_rolling_update_fires_nothing(check):
    check({series("up"): "1x11 stale", series("up", "b"): "_x10 1x20"})


@pytest.mark.parametrize("end", ["stale", "0x20"], ids=["gone from DNS", "still known"])
def test_the_last_worker_going_is_one_alert(check, end):
    check(
        {series("up"): f"1x9 {end}", series("up", "b"): "1x9 stale"},
        ("NoWorker", 12, 30, {}, "No worker answers, so no line is being watched"),
    )
