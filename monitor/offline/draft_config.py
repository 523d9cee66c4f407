"""A first config, with comments, from a sample of measurements."""

import asyncio
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from monitor.config import Entry, Input, Kafka
from monitor.config.file import checked, load_kafka, load_mqtt, to_yaml
from monitor.errors import InputError
from monitor.formats import Decoder, Records
from monitor.formats.files.layout.findings import Findings
from monitor.formats.files.messages import MessageFile, fields_of
from monitor.formats.guessing import first_spelling, with_senders_apart
from monitor.measurements import Wanted
from monitor.offline.console import Console
from monitor.offline.default_charts import (
    ARL0,
    FULL_BASELINE,
    MOST_ENTRIES,
    TYPE,
    Sample,
    sample_of,
    short_sample_warning,
)
from monitor.offline.reading import reading
from monitor.offline.subgroup_columns import joint_entries
from monitor.text import listing, printable

SAMPLE_RECORDS = 500

HOSTS = """\
http:
  hosts: [localhost]  # Add each name by which people open the live page. An IP address always works.
"""
HISTORY = """\
history:  # Every point and alarm, in a file beside this one. Several machines need postgresql://…
  url: sqlite:///history.db
  keep: 400d
"""
ADVICE = """\
# Each entry gives every line a chart of its own. It learns from the line's first `learn` points,
# which should be healthy ones, and then allows one false alarm in `arl0` points.
# To say that in time, replace arl0 with, for instance, false_alarm_every: 8h
# An alarm stays open until the process is back. For another type, write clear_after: recovery
"""
EACH = """\
# `each` gives every numeric field that matches a chart, also those that first come later.
# Narrow it with patterns such as "Zone*.Temp", and leave fields out with `except`.
"""
COUNTS_ROWS = "it only counts the rows"


def draft_for_file(path: Path, spelling: Input, console: Console) -> str:
    with reading(path, spelling, None, Wanted(()), console) as opened:
        if isinstance(opened.file, MessageFile):
            opened.file.guess_afresh(senders_apart=True)
        sample = sample_of(opened.file, opened.tell)
        if warning := _warning(sample):
            console.tell(warning)
        head = {"kafka": {"brokers": list(Kafka().brokers)}, "topics": {"measurements": "measurements"}}
        return _draft(opened.name, head, opened.file.spelling, sample)


def draft_for_topic(topic: str, brokers: str | None, config: Path | None, spelling: Input) -> str:
    from monitor.stream.commands import sample_topic

    kafka = load_kafka(config) if config else Kafka()
    kafka = (
        kafka.model_copy(update={"brokers": checked(Kafka, {"brokers": brokers}).brokers})
        if brokers
        else kafka
    )
    records = [each for each in asyncio.run(sample_topic(kafka, topic, SAMPLE_RECORDS)) if each.value]
    try:
        if not records:
            raise InputError("it does not exist, or has no records yet.")
        spelling, rows = first_spelling(records, spelling, needs_line=True)
        spelling = with_senders_apart(records, spelling)
        fields = fields_of(rows, spelling)
        if not fields.numbers:
            raise InputError(f"its records hold no numbers. Fields seen: {listing(fields.labels)}.")
    except InputError as error:
        raise InputError(f"topic {topic}: {error}") from None
    decoder = Decoder(spelling, Wanted(fields.numbers))
    if decoder.schemas:
        decoder.schemas.fetch(Records.of(records))
    head = {"kafka": {"brokers": list(kafka.brokers)}, "topics": {"measurements": topic}}
    secured = "# Copy kafka.tls and kafka.sasl from the config that you connected with.\n" * bool(
        kafka.tls or kafka.sasl
    )
    sample = Sample(decoder.decode(records).measurements, fields, Findings(), share=0.0)
    return secured + _draft(f"topic {topic}", head, spelling, sample)


def draft_for_mqtt(
    url: str, brokers: str | None, config: Path | None, spelling: Input, seconds: float
) -> str:
    from monitor.bridge.sampling import as_records, guess_subscription, listen

    given = load_mqtt(config, url)
    messages = listen(given, seconds)
    mqtt, spelling = guess_subscription(messages, given, spelling)
    records = Records.of(as_records(messages, mqtt, spelling))
    fields = fields_of(Decoder(spelling, Wanted(())).rows(records)[0], spelling)
    if not fields.numbers:
        unborn = " Sparkplug names them only in a birth, so restart a node while this listens."
        raise InputError(
            f"{url}: its messages hold no numbers with names.{unborn * (mqtt.format == 'sparkplug')} "
            f"Topics seen: {listing(dict.fromkeys(message.topic for message in messages), 8)}."
        )
    head = {
        "kafka": {"brokers": list(checked(Kafka, {"brokers": brokers} if brokers else {}).brokers)},
        "topics": {"measurements": "measurements"},
        "mqtt": mqtt.model_dump(mode="json", exclude_unset=True, exclude={"login", "tls"}),
    }
    secured = "# Copy mqtt.login and mqtt.tls from the config that you connected with.\n"
    batch = Decoder(spelling, Wanted(fields.numbers)).decode(records).measurements
    sample = Sample(batch, fields, Findings(), share=0.0)
    return secured * bool(mqtt.login or mqtt.tls) + _draft(url, head, spelling, sample)


def _draft(source: str, head: dict[str, Any], spelling: Input, sample: Sample) -> str:
    given = spelling.model_dump(mode="json", exclude_defaults=True, exclude={"registry": {"login"}})
    sections = head | {"input": {"format": spelling.format, **given, "timezone": spelling.timezone}}
    text = f"# A config for {printable(source)}.\n"
    text += f"# Lines seen: {listing(dict.fromkeys(sample.batch.lines.array()), 8)}.\n"
    text += "version: 1\n" + "".join(to_yaml({name: section}) for name, section in sections.items())
    text += f"{HOSTS}{HISTORY}\n{ADVICE}"
    if warning := _warning(sample):
        text += textwrap.fill(warning, 100, initial_indent="# ", subsequent_indent="# ") + "\n"
    if sample.labels:
        text += (
            f"# These fields are not numbers, and may serve in `by` or `when`: {listing(sample.labels)}.\n"
        )
    joint = joint_entries(sample)
    taken = [name for entry in joint for name in Entry.model_validate(entry).numbers]
    doubts = {name: _doubt(sample, name) for name in sample.fields if name not in taken}
    entries = [to_yaml([entry]) for entry in joint]
    more_to_come = bool(spelling.name) and 0 < sample.share < 1  # Further down a long table.
    if doubts and (len(doubts) > MOST_ENTRIES or more_to_come):
        text += EACH
        entries += _entries_with_each(sample, doubts, taken, has_tags=bool(spelling.name))
    elif not (entries or doubts):
        raise InputError(f"no column is a measurement. Chart one of {listing(sample.series)} by its name.")
    else:
        if not entries and all(doubts.values()):
            doubts = dict.fromkeys(doubts)
        reasons = {} if spelling.name else sample.findings.left_out
        entries += [
            _entry(sample, name, doubt)
            for name, doubt in (doubts | reasons).items()
            if name not in sample.findings.parts
        ]
    return text + "charts:\n" + textwrap.indent("\n".join(entries), "  ")


def _warning(sample: Sample) -> str | None:
    return short_sample_warning(min(map(sample.learn, sample.fields), default=FULL_BASELINE))


def _entry(sample: Sample, name: str, doubt: str | None) -> str:
    entry = to_yaml([sample.entry(name)])
    return f"# Left out, since {doubt}.\n{textwrap.indent(entry, '# ')}" if doubt else entry


def _entries_with_each(
    sample: Sample, doubts: dict[str, str | None], taken: list[str], *, has_tags: bool
) -> list[str]:
    """A field that is constant in the sample stays in, since `each` charts it once it varies.

    One with a specification, or with too few values for the usual baseline, has its own entry first.
    """
    learn = sorted(map(sample.learn, doubts))[len(doubts) // 2]
    own = [
        name for name in doubts if name in sample.findings.specifications or sample.learn(name) < 0.75 * learn
    ]
    counters = [name for name, doubt in doubts.items() if doubt == COUNTS_ROWS]
    ids = [name for name in sample.findings.left_out if not has_tags]
    left_out = {"except": names} if (names := [*counters, *ids, *taken]) else {}
    entry = to_yaml([{"type": TYPE, "each": "*", **left_out, **sample.by, "learn": learn, "arl0": ARL0}])
    return [
        *(_entry(sample, name, None) for name in own),
        f"# The sample has {len(doubts):,} numeric fields: {listing(doubts, 8)}.\n{entry}",
    ]


def _doubt(sample: Sample, name: str) -> str | None:
    """Why a field seems to be no measurement."""
    series = sample.series.get(name)
    if series is None or len(first := series.numbers[series.charts == series.charts[:1].sum()]) < 10:
        return None
    while_learning = series.numbers[: sample.learn(name) * len(np.unique(series.charts))]
    if np.ptp(while_learning) == 0 and name not in sample.findings.specifications:
        return "it does not vary while the chart would learn"
    return COUNTS_ROWS if (np.diff(first) == 1).all() else None
