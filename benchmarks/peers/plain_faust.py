"""A Faust agent with a record model and a table write for each record."""

import sys
import tempfile

import faust

from benchmarks.peers.ewma import START, judge

PARTITIONS = 6


class Measurement(faust.Record):
    line: str
    unit: str
    strength: float


def main(address: str, source: str, name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        app = faust.App(
            name, broker=f"kafka://{address}", topic_partitions=PARTITIONS, web_enabled=False, datadir=folder
        )
        charts, alarms = app.Table("charts", default=lambda: START), app.topic(name)

        @app.agent(app.topic(source, value_type=Measurement))
        async def watch(measurements: faust.StreamT[Measurement]) -> None:
            async for each in measurements:
                charts[each.line], events = judge(charts[each.line], each.line, each.unit, each.strength)
                for event in events:
                    await alarms.send(key=each.line, value=event)

        faust.Worker(app, loglevel="error", quiet=True).execute_from_commandline()


if __name__ == "__main__":
    main(*sys.argv[1:])
