"""The quick readers against the general one, and the general one against the definition of a place."""

import json
import math
from unittest import mock

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.config import Input
from monitor.formats import Decoder, Records, slices
from monitor.formats.blobs import Blobs
from monitor.formats.json_batch import read_objects
from monitor.formats.places import ABSENT, find, leaves, number_of
from monitor.formats.records import Message
from monitor.measurements import Texts, Wanted
from monitor.patterns import FieldPattern

TIME = "2026-03-02T08:15:00Z"
EVERYTHING = (FieldPattern(("*",)),)
MANY = tuple(f"tag{number}" for number in range(200))
SCALARS = (
    st.none()
    | st.booleans()
    | st.integers(-(2**62), 2**62)
    | st.floats(-1e9, 1e9)
    | st.sampled_from(["1.5", "", "NaN", "-inf", "open"])
)


def records_of(*documents):
    return Records.of([Message(json.dumps(each).encode()) for each in documents])


def values_of(batch):
    """Each value as (row, field, number), with None for a null."""
    values = batch.values
    numbers = [None if math.isnan(x) else x for x in values.numbers.tolist()]
    return list(zip(values.rows.tolist(), values.fields.array(), numbers, strict=True))


def all_of(batch, origins):
    unreadable = batch.values.unreadable.array().tolist() if batch.values.unreadable else []
    texts = {"$line": batch.lines, "$unit": batch.units, **batch.labels}
    return (
        {name: column.array().tolist() for name, column in texts.items()},
        str(batch.times.tolist()),
        values_of(batch),
        [(item, text) for item, text in enumerate(unreadable) if text],
        batch.labels_persist,
        str(None if batch.values.source_times is None else batch.values.source_times.tolist()),
        origins.tolist(),
    )


def read_both_ways(decoder, records):
    """Whether the quick reader took the batch. If so, it must have agreed with the general one."""
    general = decoder.decode_generally(records)
    if quick := decoder.quick.read(records):
        assert general.faults == []
        assert all_of(*quick) == all_of(general.measurements, general.origins)
    return bool(quick)


FLAT_WANTS = [
    Wanted(("y", "x"), ("part",)),
    Wanted((*MANY, "x", "a.b"), ("part",)),
    Wanted(("y",), (), EVERYTHING),
    Wanted((), ("part",), EVERYTHING),
    Wanted((), ("part",), (FieldPattern(("?", "a.*"), ("z",)),)),
]


@pytest.mark.parametrize("wanted", FLAT_WANTS)
@given(
    st.lists(
        st.fixed_dictionaries(
            {"line": st.sampled_from(["a", "é"]), "time": st.just(TIME)},
            optional={"unit": st.just("U"), "part": st.none() | st.just("7")}
            | dict.fromkeys(["z", "x", "y", "a.b", "tag7", "$x"], SCALARS),
        ),
        min_size=1,
    )
)
def test_the_flat_reader_takes_a_usual_batch_and_agrees(wanted, rows):
    taken = read_both_ways(Decoder(Input(), wanted), records_of(*rows))
    assert taken or wanted == FLAT_WANTS[3]  # There a label is a number too.


KEYS = st.sampled_from(["a", "b", "a.b", "b.a", "0", "x", "unit"])
NESTED = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)
ROWS = st.lists(st.dictionaries(KEYS.filter(lambda key: key != "unit"), NESTED, max_size=4), max_size=4)
PATHS = st.lists(KEYS, min_size=1, max_size=3).map(".".join)


@pytest.mark.parametrize("wanted", FLAT_WANTS)
@settings(max_examples=100)
@given(ROWS, ROWS)
def test_what_the_flat_reader_learned_from_one_batch_never_misleads_it_in_the_next(wanted, first, second):
    decoder = Decoder(Input(), wanted)
    read_both_ways(decoder, records_of(*({"line": "a"} | row for row in first)))
    records = records_of(*({"line": "a"} | row for row in second))
    quick, general = decoder.quick.read(records), decoder.decode_generally(records)
    assert not quick or all_of(*quick) == all_of(general.measurements, general.origins)


@settings(max_examples=400)
@given(ROWS, st.lists(PATHS, unique=True, max_size=12), st.booleans())
def test_the_values_are_what_each_wanted_place_holds(rows, names, everything):
    rows = [{"line": "a"} | row for row in rows]
    decoder = Decoder(Input(), Wanted(tuple(names), (), EVERYTHING * everything))
    found = values_of(decoder.decode([Message(json.dumps(rows).encode())]).measurements)

    def number(value):
        read = number_of(value)
        return math.inf if read is None else None if math.isnan(read) else read

    assert [each for each in found if each[1] in names] == [
        (row, name, number(value))
        for row, document in enumerate(rows)
        for name in names
        if (value := find(document, name)) is not ABSENT
    ]
    matched = {(row, path) for row, each in enumerate(rows) for path, _ in leaves(each) if everything}
    assert [each[:2] for each in found if each[1] not in names] == sorted(
        each for each in matched if each[1] not in ("line", *names)
    )


TAGS = st.fixed_dictionaries(
    {
        "id": st.sampled_from(["C.D.x", "C.D.Ram.x", "C.E.x", "C.E.Ram", "C.D.part", "C.D.unit", "C.D.$x"]),
        "t": st.integers(0, 2**42),
    },
    optional={"v": SCALARS, "q": st.sampled_from([True, False, "true", "false", 192, 0, 1])},
)


@pytest.mark.parametrize(
    ("wanted", "always"),
    [
        (Wanted(("x", *MANY), ("part",)), True),
        (Wanted((), (), EVERYTHING), True),
        (Wanted(("Ram.x",), (), EVERYTHING), False),
        (Wanted(("C.D.x",), ("C.D.part",)), False),
    ],
)
@given(st.lists(st.lists(TAGS, max_size=5), min_size=1, max_size=4))
def test_the_kepware_reader_takes_a_usual_batch_and_agrees(wanted, always, messages):
    records = records_of(*({"timestamp": 1, "values": tags} for tags in messages))
    assert read_both_ways(Decoder(Input(format="kepware"), wanted), records) or not always


@pytest.mark.parametrize(
    "tag",
    [{"id": "x"}, {"id": "D.x"}, {"id": "C" * 300 + ".D.x"}, {"t": 10**30}, {"t": TIME}, {"v": {"a": 1}}],
)
def test_the_kepware_reader_leaves_an_odd_tag_to_the_general_one(tag):
    records = records_of({"values": [{"id": "C.D.x", "v": 1, "t": 5} | tag]})
    assert Decoder(Input(format="kepware"), Wanted(("x",))).quick.read(records) is None


@pytest.mark.parametrize(
    ("spelling", "message", "fields"),
    [
        ({}, {"line": 1, "time": 5, "unit": 7, "$x": 1, "b": {"c": 2}, "a": 1}, ["a", "b.c"]),
        ({"name": "tag"}, {"line": 1, "tag": 4, "value": 2}, ["4"]),
        ({"name": "tag"}, {"line": 1, "tag": "a", "value": {"b": 2}}, ["a.b"]),
        ({"name": "$header.tag", "line": "$key"}, {"value": 2}, ["heat"]),
        ({"format": "kepware"}, {"values": [{"id": "C.D.Ram.x", "v": 1}]}, ["Ram.x"]),
        ({"format": "kepware"}, {"values": [{"id": "C.D.Ram.x", "v": 1, "t": 5}]}, ["Ram.x"]),
        ({"format": "opcua"}, {"PublisherId": 1, "DataSetWriterId": 2, "Payload": {"x": 1}}, ["x"]),
        ({"format": "influx"}, b"m,line=4 y=2i,x=1 17", ["x", "y"]),
        ({"format": "telegraf"}, {"name": 3, "tags": {"line": 4}, "fields": {"x": 1}, "timestamp": 5}, ["x"]),
    ],
)
def test_a_pattern_takes_the_measurements_and_not_what_says_whose_they_are(spelling, message, fields):
    raw = message if isinstance(message, bytes) else json.dumps(message).encode()
    decoder = Decoder(Input(**spelling), Wanted((), (), EVERYTHING))
    batch = decoder.decode([Message(raw, b"7", None, [("tag", b"x"), ("gat", None), ("tag", b"heat")])])
    assert batch.measurements.values.fields.array().tolist() == fields


def test_a_field_that_first_comes_later_is_read():
    decoder = Decoder(Input(), Wanted((), (), EVERYTHING))
    for names in (["x"], ["x"], ["x", "y"], ["z"], ["y"]):
        batch = decoder.decode(records_of({"line": "a"} | dict.fromkeys(names, 1))).measurements
        assert values_of(batch) == [(0, name, 1) for name in names]


PIECES = [
    "{}",
    '{"a":',
    '{"a":[{}',
    "{}]}",
    '{"a":"}',
    '{"}',
    "1}",
    "\n",
    "\r\n",
    " ",
    ",",
    "[",
    "]",
    "}",
    "{",
]


@settings(max_examples=1000)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=3).map("".join), min_size=1, max_size=4))
def test_joined_records_are_read_only_if_each_is_one_object(texts):
    values = [text.encode() for text in texts]
    if (found := read_objects(Blobs.of(values), msgspec.json.Decoder())) is not None:
        assert found == [json.loads(value) for value in values]


@pytest.mark.parametrize("halves", [(b'"z":[{}', b"{}]}"), (b'"z":"}', b'{"}'), (b'"x":', b"3}")])
def test_a_record_of_two_objects_does_not_make_up_for_an_object_in_two_records(halves):
    good = b'{"line":"a","x":1}'
    values = [good + good, b'{"line":"a",' + halves[0], halves[1], good + b"\r\n"]
    found = Decoder(Input(), Wanted(("x",))).decode(Records.of_values(values))
    assert ([fault.origin for fault in found.faults], found.origins.tolist()) == ([0, 1, 2], [3])


@given(ROWS, st.integers(1, 200))
def test_slices_give_what_the_whole_batch_gives(rows, size):
    records = records_of(
        *({"line": "a", "part": n % 2, "time": n + 1} | row for n, row in enumerate(rows)), 7
    )
    decoder = Decoder(Input(), Wanted((), ("part",), EVERYTHING))
    whole = decoder.decode(records)
    with mock.patch.object(slices, "SLICE_BYTES", size):
        sliced = decoder.decode(records)
    assert all_of(sliced.measurements, sliced.origins) == all_of(whole.measurements, whole.origins)
    assert sliced.faults == whole.faults


@given(st.lists(st.integers(-1, 3), max_size=9))
def test_a_distinct_column_has_the_same_texts_and_no_others(codes):
    column = Texts.of(["a", "b", "a", None])[np.array(codes, np.int64)]
    distinct, texts = column.distinct(), column.array().tolist()
    assert distinct.array().tolist() == texts
    assert sorted(map(str, distinct.values)) == sorted(map(str, set(texts)))
