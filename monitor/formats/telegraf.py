"""Telegraf's JSON: one metric with `name`, `tags`, `fields` and `timestamp`, or a batch under `metrics`."""

from monitor.errors import InputError
from monitor.formats.json_rows import Row, objects_in, parse_json


def parse_telegraf(raw: bytes) -> list[Row]:
    return [
        _row(metric) for message in parse_json(raw) for metric in objects_in(message.get("metrics", message))
    ]


def _row(metric: Row) -> Row:
    fields, tags = metric.get("fields"), metric.get("tags") or {}
    if not isinstance(fields, dict) or not isinstance(tags, dict):
        raise InputError('it is not a Telegraf metric, which has "fields" and "tags"')
    return fields | tags | {"$measurement": metric.get("name"), "$time": metric.get("timestamp")}
