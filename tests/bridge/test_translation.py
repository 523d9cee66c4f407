"""What the bridge makes of messages, without any server."""

import json
import threading
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.bridge import inbox
from monitor.bridge.message import MqttMessage
from monitor.bridge.sampling import guess_subscription
from monitor.bridge.sparkplug.births import read_birth
from monitor.bridge.translator import Translator
from monitor.config import Input
from monitor.config.file import checked
from monitor.config.mqtt import Mqtt
from monitor.errors import ConfigError, StateError
from monitor.formats import Decoder, Records
from monitor.measurements import Wanted
from tests.bridge.sparkplug import MILLISECONDS, Payload, message, metric, session

NOW, TIME, LINE, URL = 1_800_000_000.0, MILLISECONDS / 1000, "Hall/Edge/Press", "mqtt://127.0.0.1"
BIRTH = message("DBIRTH", metric("heat", 1, "Int16", int_value=5))


def messages_of(pairs, **more):
    return [
        MqttMessage(topic, raw if isinstance(raw, bytes) else raw.encode(), NOW, **more)
        for topic, raw in pairs
    ]


def translate(*pairs, births=None, spelling=None, redelivered=False, **mqtt):
    """The measurements, and all else that came of them."""
    translator = Translator(Mqtt(url=URL, **mqtt), Input(**spelling or {}), births or {})
    out = translator.translate(messages_of(pairs, redelivered=redelivered))
    return [json.loads(value) for _, value in translator.records(out)], out


def stored(out):
    return {line: read_birth(birth, "births") for line, birth in out.births.items()}


@pytest.mark.parametrize(
    ("kind", "written", "value"),
    [
        ("Int16", {"int_value": 65449}, -87),
        ("Int16", {"int_value": 4294967209}, -87),
        ("Int8", {"int_value": 233}, -23),
        ("Int8", {"int_value": 127}, 127),
        ("Int32", {"int_value": 2**32 - 1}, -1),
        ("Int32", {"long_value": 2**64 - 1}, -1),
        ("Int64", {"long_value": 2**64 - 87}, -87),
        ("UInt16", {"int_value": 65449}, 65449),
        ("UInt32", {"int_value": 4294967209}, 4294967209),
        ("UInt32", {"long_value": 4294967209}, 4294967209),
        ("Float", {"float_value": 12.06}, 12.06),
        ("Float", {"float_value": 3.4028234e38}, pytest.approx(3.4028235e38)),
        ("Double", {"double_value": 0.0}, 0.0),
        ("Boolean", {"boolean_value": False}, False),
        ("String", {"string_value": "يعمل"}, "يعمل"),
        ("Double", {"is_null": True, "double_value": 1}, None),
        ("Double", {"double_value": 1, "quality": 192}, 1),
        ("Double", {"double_value": 1, "quality": 0}, None),
        ("Double", {"double_value": 1, "quality": 500}, None),
    ],
)
def test_a_value_takes_its_name_and_type_from_the_birth(kind, written, value):
    birth = message("DBIRTH", metric("x", 0, kind, is_null=True))
    rows, out = translate(birth, message("DDATA", metric(alias=0, **written), second=1))
    assert (rows[1], out.rejected) == ({"line": LINE, "time": TIME + 1, "x": value}, [])


def test_metrics_are_grouped_by_their_own_times_and_none_is_overwritten():
    samples = [
        metric(alias=1, int_value=x, timestamp=at)
        for x, at in ((3, MILLISECONDS + 500), (1, None), (2, None))
    ]
    rows, _ = translate(BIRTH, message("DDATA", *samples))
    assert [(row["time"], row["heat"]) for row in rows[1:]] == [(TIME, 1), (TIME, 2), (TIME + 0.5, 3)]


def test_templates_are_flattened_and_housekeeping_is_left_out():
    def motor(name, alias, kind, member, **more):
        return metric(name, alias, kind, template_value=Payload.Template(metrics=[member], **more))

    speed = metric("Speed", kind="Int8", int_value=1)
    rows, out = translate(
        message(
            "NBIRTH",
            session(3),
            metric("Node Control/Rebirth", kind="Boolean", boolean_value=False),
            metric("file", kind="Bytes", bytes_value=b"x"),
            metric("time", kind="Double", double_value=2),
            motor("Motor", None, "Template", speed, is_definition=True),
            motor("M1", 4, "Template", speed),
        ),
        message("NDATA", motor(None, 4, None, metric("Speed", int_value=255))),
        ("spBv1.0/STATE/scada", "{}"),
        message("NCMD"),
    )
    own = {"line": "Hall/Edge", "time": TIME}
    assert (rows, out.rejected) == ([own | {"M1/Speed": 1, "tag/time": 2}, own | {"M1/Speed": -1}], [])


@pytest.mark.parametrize("allowed", [False, True])
def test_data_without_a_birth_is_reported_and_a_rebirth_asked_once_if_allowed(allowed):
    data = message("DDATA", metric(alias=1, int_value=5), metric("named", double_value=1))
    rows, out = translate(data, data, rebirth=allowed)
    assert [row["named"] for row in rows] == [1, 1]
    assert (len(out.rejected), out.unborn, len(out.notices)) == (2, 2, 1)
    asked = {topic: Payload.FromString(raw).metrics[0] for topic, raw in out.commands.items()}
    assert [(topic, each.name, each.datatype, each.boolean_value) for topic, each in asked.items()] == [
        ("spBv1.0/Hall/NCMD/Edge", "Node Control/Rebirth", 11, True)
    ] * allowed


@pytest.mark.parametrize("ending", [message("NDEATH", session(1)), message("DDEATH"), message("NBIRTH")])
def test_aliases_end_with_a_death_or_the_nodes_next_birth(ending):
    _, out = translate(message("NBIRTH", session(1)), BIRTH, ending)
    assert any(f'"{LINE}" is offline' in each for each in out.notices) == ("DEATH" in ending[0])
    rows, after = translate(message("DDATA", metric(alias=1, int_value=5)), births=stored(out))
    assert (rows, len(after.rejected)) == ([], 1)


def test_the_will_of_an_earlier_session_is_no_death():
    _, out = translate(message("NBIRTH", session(2)), BIRTH, message("NDEATH", session(1)))
    assert (out.notices, stored(out)[LINE].names) == ([], {1: "heat"})


def test_redelivered_data_is_not_read_with_a_later_births_aliases():
    _, out = translate(message("DBIRTH", metric("other", 1, "Int16", int_value=5), second=9))
    rows, out = translate(
        message("DDATA", metric(alias=1, int_value=5)), births=stored(out), redelivered=True
    )
    assert (rows, len(out.rejected)) == ([], 1)


def test_lost_messages_are_counted_by_their_sequence_numbers():
    _, out = translate(BIRTH, *(message("DDATA", seq=number) for number in (254, 255, 0, 3)))
    assert out.missed == 2


def test_a_birth_of_a_newer_release_stops_the_bridge_and_a_foreign_record_does_not():
    with pytest.raises(StateError, match="newer release"):
        read_birth(zlib.compress(b'{"version": 2}'), "births")
    assert read_birth(b"hello", "births") is None


@given(st.binary(min_size=1, max_size=40), st.sampled_from(["sparkplug", "json", "value"]))
def test_any_bytes_are_read_or_rejected(raw, kind):
    rows, out = translate((BIRTH[0], raw), format=kind, topics="#")
    assert rows or out.rejected or out.births or raw.strip() == b"[]"


@pytest.mark.parametrize(
    ("pattern", "line", "tag"),
    [
        ("plant/{line}/{line}/{tag}/{tag}", "hall/p1", "ram/heat"),
        ("plant/+/{line}/#", "p1", "ram/heat"),
        ("plant/+/+/+/{tag}", "plant/hall/p1/ram", "heat"),
        ("plant/#", "plant/hall/p1/ram", "heat"),
    ],
)
def test_the_levels_of_a_topic_name_the_line_and_the_tag(pattern, line, tag):
    rows, _ = translate(("plant/hall/p1/ram/heat", " 007\n"), format="value", topics=pattern)
    assert rows == [{"line": line, "time": NOW, tag: "007"}]


def test_two_topics_that_give_one_tag_are_reported():
    _, out = translate(
        ("a/p1/x", "1"), ("b/p1/x", "2"), ("b/p1/x", "2"), format="value", topics="+/{line}/{tag}"
    )
    assert ["share its charts" in notice for notice in out.notices] == [True]


def test_json_keeps_its_strings_booleans_and_time():
    body = {"at": "2026-03-02T08:15:00Z", "state": "running", "ok": True, "x": {"y": 1.5}}
    rows, out = translate(
        ("plant/p1", json.dumps(body)),
        ("plant/p1", "12"),
        ("tags/p2/heat", '{"value": 3, "quality": "good"}'),
        format="json",
        topics=["plant/{line}", "tags/{line}/{tag}"],
        spelling={"time": "at"},
    )
    assert rows == [body | {"line": "p1"}, {"line": "p2", "at": NOW, "heat": 3}]
    assert [reason for _, reason in out.rejected] == ["it is not a JSON object, or an array of objects"]


def test_a_worker_reads_the_line_that_the_bridge_took_from_several_places():
    spelling = {"line": ["site", "meta.machine"]}
    body = '{"site": "a", "meta": {"machine": 7}, "x": 1}'
    rows, _ = translate(("t", body), format="json", topics="#", spelling=spelling)
    decoded = Decoder(Input(**spelling), Wanted(("x",))).decode(
        Records.of_values([json.dumps(rows).encode()])
    )
    assert decoded.measurements.lines.array().tolist() == ["a/7"]


def test_a_birth_too_large_for_one_record_is_split():
    metrics = [metric(f"{number:0200}", kind="Double", double_value=1) for number in range(6000)]
    rows, _ = translate(message("DBIRTH", *metrics))
    assert [len(row) - 2 for row in rows] == [3000, 3000]


@pytest.mark.parametrize(
    ("pair", "kind", "topics"),
    [
        (BIRTH, "sparkplug", "spBv1.0/#"),
        (("plant/hall/p1/heat", "1"), "value", "plant/{line}/{line}/{tag}"),
        (("plant/p1/heat", '{"value": 1}'), "json", "plant/{line}/{tag}"),
        (("plant/p1", '{"heat": 1}'), "json", "plant/#"),
    ],
)
def test_a_subscription_is_guessed_from_a_sample(pair, kind, topics):
    mqtt, _ = guess_subscription(messages_of([pair]), Mqtt(url=URL), Input())
    assert (mqtt.format, mqtt.topics) == (kind, (topics,))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"url": "mqtt://me:hunter2@host"}, "mqtt.login"),
        ({"topics": "a/#/b"}, "must be the last"),
        ({"topics": "a/x{line}", "format": "value"}, "whole level"),
        ({"tls": {}}, "mqtts://"),
        ({"format": "json"}, "needs topics"),
    ],
)
def test_a_bad_section_names_the_remedy_and_no_password(keys, said):
    with pytest.raises(ConfigError, match=said) as raised:
        checked(Mqtt, {"url": URL} | keys)
    assert "hunter2" not in str(raised.value)


def test_a_full_inbox_holds_the_client_back():
    box, large = inbox.Inbox(), MqttMessage("t", bytes(inbox.MOST_BYTES), NOW)
    client = threading.Thread(target=lambda: [box.put(large) for _ in range(3)])
    client.start()
    assert [len(box.take(60)) for _ in range(3)] == [1, 1, 1]
    client.join()
