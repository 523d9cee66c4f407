"""A first config, from a sample of a file, of a topic or of an MQTT broker's messages."""

import asyncio
from pathlib import Path

from monitor.config import Input, Kafka
from monitor.config.file import checked, load_kafka, load_mqtt
from monitor.errors import InputError
from monitor.formats import Decoder, Records
from monitor.formats.files.layout.findings import Findings
from monitor.formats.files.messages import MessageFile, fields_of
from monitor.formats.guessing import first_spelling, rows_of, with_senders_apart
from monitor.measurements import Wanted
from monitor.offline.console import Console
from monitor.offline.default_charts import (
    Sample,
    sample_of,
)
from monitor.offline.draft_text import config_text, warning_on
from monitor.offline.reading import reading
from monitor.text import listing

SAMPLE_RECORDS = 500


def draft_for_file(path: Path, spelling: Input, console: Console) -> str:
    with reading(path, spelling, None, Wanted(()), console) as opened:
        if isinstance(opened.file, MessageFile):
            opened.file.guess_afresh(senders_apart=True)
        sample = sample_of(opened.file, opened.tell)
        if warning := warning_on(sample):
            console.tell(warning)
        head = {"kafka": {"brokers": list(Kafka().brokers)}, "topics": {"measurements": "measurements"}}
        return config_text(opened.name, head, opened.file.spelling, sample)


def draft_for_topic(topic: str, brokers: str | None, config: Path | None, spelling: Input) -> str:
    from monitor.stream.sampling import latest_records

    kafka = load_kafka(config) if config else Kafka()
    if brokers:
        kafka = kafka.model_copy(update={"brokers": checked(Kafka, {"brokers": brokers}).brokers})
    try:
        records = asyncio.run(latest_records(kafka, topic, SAMPLE_RECORDS))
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
    sample = Sample(decoder.decode(records).measurements, fields, Findings(), share=0.0)
    reminder = _reminder("kafka.tls and kafka.sasl") if kafka.tls or kafka.sasl else ""
    return reminder + config_text(f"topic {topic}", head, spelling, sample)


def draft_for_mqtt(
    url: str, brokers: str | None, config: Path | None, spelling: Input, seconds: float
) -> str:
    from monitor.bridge.sampling import as_records, guess_subscription, listen

    given = load_mqtt(config, url)
    messages = listen(given, seconds)
    mqtt, spelling = guess_subscription(messages, given, spelling)
    records = as_records(messages, mqtt, spelling)
    fields = fields_of(rows_of(records, spelling), spelling)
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
    batch = Decoder(spelling, Wanted(fields.numbers)).decode(records).measurements
    sample = Sample(batch, fields, Findings(), share=0.0)
    reminder = _reminder("mqtt.login and mqtt.tls") if mqtt.login or mqtt.tls else ""
    return reminder + config_text(url, head, spelling, sample)


def _reminder(keys: str) -> str:
    """A draft holds no secret."""
    return f"# Copy {keys} from the config that you connected with.\n"
