"""Quix Streams with its state store, at its default settings."""

import sys
import tempfile
from typing import Any

from quixstreams import Application, State

from benchmarks.peers.ewma import START, judge


def watch(each: dict[str, Any], state: State) -> list[dict[str, str]]:
    chart, events = judge(state.get("chart", START), each["line"], each["unit"], each["strength"])
    state.set("chart", chart)
    return events


def main(address: str, source: str, name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        app = Application(
            address, consumer_group=name, auto_offset_reset="earliest", state_dir=folder, loglevel="ERROR"
        )
        app.dataframe(app.topic(source)).apply(watch, stateful=True, expand=True).to_topic(app.topic(name))
        app.run()


if __name__ == "__main__":
    main(*sys.argv[1:])
