"""What happens on the topics of the recorded release, stage by stage. `record.py` plays these to its code."""

import json

from tests.release import simulated
from tests.release.simulated import interleaved, milliseconds, only, units, without
from tests.release.stored import GROUP, SHARDS, Record

STAGES = ("first", "stored", "killed", "unread", "later")


def staged(rows, *ends):
    """A line's measurements by stage. `ends` are those of all stages but the last."""
    return {stage: rows[a:b] for stage, a, b in zip(STAGES, (0, *ends), (*ends, None), strict=True)}


def record_of(topic, partition, key, row, message, headers=()):
    value = message if isinstance(message, bytes) else json.dumps(message).encode()
    return Record(topic, partition, None, milliseconds(row) + 500, key, value, list(headers))


def plant_story():
    """The records of each stage, the resets between the first two, and the two resets that wait."""
    from monitor.stream.relay import home_of

    lines = {
        "press-1": staged(units("press-1", 110, {38: 3, 52: 0, 66: -2.5, 78: 0, 92: 3}, 11), 40, 47, 60, 70),
        "press-2": staged(units("press-2", 70, {44: 3.5, 58: 0}, 12), 5, 10, 15, 19),
        "oven-1": staged(units("oven-1", 85, {36: -3, 50: 0, 70: 3}, 13), 40, 45, 58, 62),
        "oven-2": staged(units("oven-2", 45, {30: 3}, 14), 5, 11, 24, 27),
        "فرن-3": staged(units("فرن-3", 70, {22: 3, 28: 0, 58: 3}, 15), 27, 36, 40, 42),
        "mixer-1": staged(units("mixer-1", 50, {24: 3, 42: 0}, 16), 20, 29, 32, 34),
        "lathe-1": staged(units("lathe-1", 70, {22: 3, 35: 0, 62: 3}, 17), 20, 29, 32, 35),
        "retired-1": staged(units("retired-1", 60, {22: 4, 28: 0, 52: 4}, 18), 28, 28, 28, 28),
    }
    partitions = {"press-1": 0, "press-2": 1, "فرن-3": 2, "lathe-1": 2, "retired-1": 1}
    partitions |= {line: (home_of(line, SHARDS) + 1) % SHARDS for line in ("oven-1", "oven-2", "mixer-1")}
    for line in ("press-1", "press-2", "oven-1"):
        stages = lines[line]
        # The last unit before the checkpoint comes in two messages, one on each side of it.
        last = stages["stored"].pop()
        stages["stored"].append(without(last, "heat", "inspected"))
        stages["killed"].insert(0, only(last, "line", "time", "unit", "product", "lot", "heat", "inspected"))
    for line in ("press-1", "oven-1"):
        for stage in ("first", "killed", "unread", "later"):
            rows = lines[line][stage]
            rows[1]["flaws"], rows[2]["purity"], rows[3]["rejects"] = -1, None, "many"
    del lines["press-1"]["later"][5]["time"]

    story = {}
    for stage in STAGES:
        story[stage] = []
        for line, stages in lines.items():
            # mixer-1 loses its key after the upgrade, and must still find its charts.
            moved = line == "mixer-1" and stage == "later"
            key = None if line.startswith("oven") or moved else line.encode()
            partition = (partitions[line] + moved) % SHARDS
            clock = {"time": simulated.iso(simulated.START)}
            story[stage] += [
                record_of(f"{GROUP}.in", partition, key, clock | row, without(row, "share", "pattern_step"))
                for row in stages[stage]
            ]
        story[stage] += [record_of(f"{GROUP}.in", 2, b"junk", clock, raw) for raw in (b"{cut", b"\xff\xfe")]
    resets = [("retired-1", "--forget"), ("فرن-3", "--relearn"), ("oven-1", "--chart", "given-ewma")]
    return story, resets, ("press-1", "budget", "restart"), ("lathe-1", "--relearn")


def gateways_story():
    def hub(row, tags):
        return [
            record_of(
                f"{GROUP}.hub",
                1,
                tag.encode(),
                row,
                {"timestamp_ms": milliseconds(row), "value": value},
                [("location_path", row["line"].encode()), ("tag_name", tag.encode())],
            )
            for tag, value in tags
        ]

    def kepware(row, tags):
        return [record_of(f"{GROUP}.kepware", 2, None, row, simulated.kepware(row, [tag])) for tag in tags]

    story = {stage: [] for stage in STAGES}
    for seed, (line, encode) in enumerate({"hall.press-1": hub, "press-2": kepware}.items(), 21):
        labels, records, ends = {}, [], []
        rows = interleaved(units(line, 80, {30: 3, 42: 0, 48: -3, 56: 0, 70: 3}, seed))
        rows[38]["rejects"] = rows[60]["rejects"] = 500
        for number, row in enumerate(rows):
            now = only(row, "product", "state", "lot")
            records += encode(row, [tag for tag in now.items() if tag not in labels.items()])
            records += encode(row, only(row, "bore", "rejects").items())
            ends += [len(records)] * (number in (20, 36, 46, 52))  # In the middle of a unit's tags.
            records += encode(row, only(row, "heat", "inspected").items())
            labels = now
        for stage, part in staged(records, *ends).items():
            story[stage] += part
    return story, [], None, None
