"""Gateways as they really behave. The inputs are in tests/data/gateways."""

import contextlib
import json

import pytest

from monitor.config import Config, Input
from monitor.config.file import parse_yaml
from monitor.engine import Engine
from monitor.formats import Decoder
from monitor.formats.encoder import encode
from monitor.formats.guessing import guess_spelling
from monitor.formats.records import Message
from monitor.limits_file import load_entries
from monitor.measurements import Wanted
from monitor.offline.draft_config import draft_for_file
from monitor.offline.file_run import Replay
from monitor.offline.phase_one import study_file
from monitor.offline.reading import reading
from tests.engine.test_repeats import frame
from tests.factory import UNIT_CHART
from tests.formats.test_messages import EPOCH, TIME, decoded, message, read
from tests.papers import ROOT

DATA = ROOT / "tests" / "data" / "gateways"
BAD = 0x80310000


class Console:
    def __init__(self):
        self.told = []
        self.tell = self.told.append

    def progress(self, name):
        return contextlib.nullcontext(lambda done: None)


def replay(path, field, spelling, *keys, **entry):
    """These keys of each point, and all that was said."""
    config = Config.model_validate({"input": spelling, "charts": [UNIT_CHART | {"field": field} | entry]})
    console, points, wanted = Console(), [], Wanted.by(config.charts)
    with reading(DATA / path, config.input, None, wanted, console) as opened:
        Replay(Engine(load_entries(config)), opened, points.extend, points=True, on_outcome=None).run(wanted)
        assert opened.faults == 0, console.told
    return [tuple(point[key] for key in keys) if keys else point["value"] for point in points], str(
        console.told
    )


def init(path):
    return parse_yaml(draft_for_file(DATA / path, Input(), Console()))


@pytest.mark.parametrize(
    ("name", "field", "values"),
    [
        ("bad-status-variant", "Bore", [12.01]),
        ("message-status", "Bore", [12.0]),
        ("struct-with-status", "Zone.Heat", [181.5] * 3),
        ("null-time", "Bore", [12.0] * 2),
        ("no-headers", "Bore", [12.0] * 3),
    ],
)
def test_opc_ua_as_publishers_write_it(name, field, values):
    assert replay(f"opcua-{name}.jsonl", field, {"format": "opcua"})[0] == values
    written = init(f"opcua-{name}.jsonl")
    assert written["input"]["format"] == "opcua" and field in [entry["field"] for entry in written["charts"]]


@pytest.mark.parametrize(
    ("field", "name", "value"),
    [
        ({"Code": BAD, "Symbol": "BadNoCommunication"}, "x", None),
        ({"Type": "StatusCode", "Body": BAD}, "x", None),
        ({"Value": {"Type": 19, "Body": BAD}, "SourceTimestamp": TIME}, "x", None),
        ({"a": {"Type": 19, "Body": BAD}, "b": 1}, "x.a", None),
        ({"Type": 22, "Body": {"TypeId": "i=1", "Body": {"a": {"Type": 11, "Body": 2}}}}, "x.a", 2),
        ({"Status": BAD, "Heat": 3}, "x.Heat", 3),
        ({"Value": 4, "Limit": 5}, "x.Limit", 5),
        ({"Value": 4, "Limit": 5}, "x.Value", 4),
        ({"Value": 4, "Limit": 5}, "x", 4),
        ({"Type": 19, "Value": 4, "Limit": 5}, "x.Type", 19),
    ],
)
def test_status_codes_are_gaps_and_structures_keep_their_members(field, name, value):
    assert (
        read({"DataSetWriterName": "w", "Payload": {"x": field}}, field=name, format="opcua")[0][2] == value
    )


@pytest.mark.parametrize("null", ["0001-01-01T00:00:00Z", "1601-01-01T00:00:00Z", "9999-12-31T23:59:59Z"])
def test_a_null_time_gives_way_to_the_next(null):
    def sent(header, **times):
        body = {"DataSetWriterName": "w", "Timestamp": header, "Payload": {"x": {"Value": 1, **times}}}
        return message(body, timestamp=1000 * EPOCH)

    server = sent("2030-01-01T00:00:00Z", SourceTimestamp=null, ServerTimestamp=TIME)
    assert read(server, sent(TIME, SourceTimestamp=null), sent(null), format="opcua") == [("w", TIME, 1)] * 3


def test_a_frame_has_its_latest_source_time_however_many_digits_each_has():
    later = TIME.replace("Z", ".500Z")
    payload = {"x": {"Value": 1, "SourceTimestamp": TIME}, "y": {"Value": 1, "SourceTimestamp": later}}
    assert read({"DataSetWriterName": "w", "Payload": payload}, format="opcua") == [("w", later, 1)]


def test_fit_takes_a_value_in_several_frames_once(tmp_path):
    frames = [json.dumps(frame(x=(second % 2, second))) for second in range(30) for _ in range(5)]
    (path := tmp_path / "frames.jsonl").write_text("\n".join(frames))
    _, found = study_file("individuals", path, ["x"], {}, None, Input(), Console(), screen=False)
    assert found.chart.sigma == pytest.approx(1 / 1.128, rel=1e-3)  # Each moving range is 1, and d2 is 1.128.


def test_a_placeholder_is_no_name_and_without_headers_the_key_is():
    writer = {"PublisherId": "plc", "DataSetWriterId": 3, "DataSetWriterName": "<<UnknownDataSet>>"}
    found = read(writer | {"Payload": {"x": 1}}, message({"x": 1}, key=b"p1"), format="opcua")
    assert [line for line, *_ in found] == ["plc/3", "p1"]


def test_two_publishers_with_one_writer_name_are_reported_and_init_parts_them():
    name = "opcua-same-writer-name.jsonl"
    assert "input.line: [PublisherId, DataSetWriterName]" in replay(name, "Bore", {"format": "opcua"})[1]
    points, told = replay(name, "Bore", init(name)["input"], "line", "value")
    assert (points, "share" in told) == ([("lathe-1/Quality", 12), ("lathe-2/Quality", 30)], False)


def test_the_hubs_virtual_path_parts_two_axes_or_is_reported():
    def axis(path, x):
        headers = [("location_path", b"mill"), ("tag_name", b"position"), ("virtual_path", path)]
        return message({"timestamp_ms": 1000 * EPOCH, "value": x}, headers=headers)

    records = [axis(b"axis.x", 1), axis(b"axis.y", 2), axis(None, 3)]
    names = ("axis.x/position", "axis.y/position", "position")
    found = Decoder(guess_spelling(records, Input(), needs_line=True)[0], Wanted(names)).decode(records)
    values = found.measurements.values
    assert (tuple(values.fields.array()), values.numbers.tolist(), found.notices) == (names, [1, 2, 3], [])
    [notice] = decoded(*records, line="$header.location_path", name="$header.tag_name").notices
    assert "input.name: [$header.virtual_path, $header.tag_name]" in notice


def test_lists_of_places_name_the_same_things_in_a_table_and_in_what_send_writes(tmp_path):
    spelling = {"line": ["site", "machine"], "name": ["axis", "tag"], "resent": "skip"}
    rows = [f"a,{machine},x,pos,{x},{TIME}\n" for machine, x in (("1", 1), ("2", 2), ("2", 2), ("", 3))]
    (path := tmp_path / "long.csv").write_text("site,machine,axis,tag,value,time\n" + "".join(rows))
    assert replay(path, "x/pos", spelling, "line", "value")[0] == [("a/1", 1), ("a/2", 2), ("a", 3)]
    batch = decoded(
        {"site": "a", "machine": 1, "axis": "x", "tag": "pos", "value": 1}, field="x/pos", **spelling
    )
    sent = [Message(value) for _, value, _ in encode(batch.measurements, Input(**spelling))]
    assert read(*sent, field="x/pos", **spelling) == [("a/1", None, 1)]


def test_a_state_that_telegraf_sends_by_itself_holds():
    points, _ = replay("telegraf-opcua.lp", "pressure", {}, when={"state": "running"})
    assert points == list(range(101, 108))  # The first pressure comes before any state.


def test_an_influx_tag_is_for_its_own_row_alone(tmp_path):
    (path := tmp_path / "tags.lp").write_text("m,line=a,cavity=1 x=1 1\nm,line=a x=2 2\n")
    assert replay(path, "x", {}, "by", by=["cavity"])[0] == [({"cavity": "1"},), ({"cavity": None},)]


def test_telegrafs_last_good_value_beside_a_bad_status_is_a_gap():
    quality = "Communication is defined, but not established. StatusBadNoCommunication (0x80310000)"
    metric = {"name": "m", "tags": {"line": "a"}, "fields": {"x": 1, "Quality": quality}}
    assert read(metric, format="telegraf") == [("a", None, None)]
    assert read(f'm,line=a x=1,Quality="{quality}"'.encode(), format="influx") == [("a", None, None)]


def test_init_reads_debeziums_after():
    written = init("debezium.jsonl")
    assert [entry["field"] for entry in written["charts"]] == ["id", "bore"]
    assert replay("debezium.jsonl", "bore", written["input"], "line", "time", "value")[0] == [
        ("lathe-1", TIME, 12.005),
        ("lathe-1", "2026-03-02T08:15:01Z", 11.993),
    ]


def test_a_config_that_reads_debezium_as_plain_json_still_does():
    spelling = {"line": "payload.after.line"}
    assert replay("debezium.jsonl", "payload.after.bore", spelling)[0] == [12.005, 11.993]


def test_a_delete_is_no_measurement_and_a_decimal_has_its_schemas_scale():
    decimal = {"field": "x", "name": "org.apache.kafka.connect.data.Decimal", "parameters": {"scale": "2"}}

    def event(op, x):
        row = {"line": "a", "x": x}
        change = {"op": op, "source": {}, "before": row, "after": None if op == "d" else row}
        return {"schema": {"fields": [{"field": "after", "fields": [decimal]}]}, "payload": change}

    flat = {"schema": {"fields": [decimal]}, "payload": {"line": "a", "x": "BNI="}}
    events = [event("c", "BNI="), event("d", "BNI="), event("u", "+y4="), flat]
    events += [
        event("r", {"scale": 1, "value": "BNI="})["payload"],
        {"line": "a", "x": 1, "__deleted": "true"},
    ]
    assert [x for *_, x in read(*events, format="debezium")] == [
        12.34,
        -12.34,
        12.34,
        123.4,
    ]  # 0x04D2 is 1234.
