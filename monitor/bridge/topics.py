"""The line and the tag that the levels of an MQTT topic name."""

from collections.abc import Sequence
from typing import NamedTuple

from paho.mqtt.client import topic_matches_sub

from monitor.config.mqtt import LINE, TAG


class TopicNames(NamedTuple):
    """Each is empty if the topic does not name it."""

    line: str
    tag: str


def names_in(topic: str, patterns: Sequence[str]) -> TopicNames | None:
    """By the first pattern that matches. What a closing # matches belongs to the tag, if a line is marked."""
    levels = topic.split("/")
    for pattern in patterns:
        if topic_matches_sub(pattern.replace(LINE, "+").replace(TAG, "+"), topic):
            marks = pattern.split("/")
            if marks[-1] == "#" and (LINE in marks or TAG in marks):
                marks[-1:] = [TAG] * len(levels)
            marked = list(zip(marks, levels, strict=False))
            line, tag = ("/".join(level for mark, level in marked if mark == own) for own in (LINE, TAG))
            if tag and not line:
                line = "/".join(level for mark, level in marked if mark != TAG)
            return TopicNames(line, tag)
    return None
