"""Feeding an engine the way a worker does, without Kafka."""

import json

import msgspec

from monitor.config import Config
from monitor.engine import Engine
from monitor.engine.storage import changed_rows, restoring, row_keys
from monitor.formats import Decoder
from monitor.formats.files.messages import Message
from monitor.measurements import Wanted


class Rig:
    def __init__(self, charts, **sections):
        self.rows, self.alarms, self.refusals, self.notices, self.points = {}, [], [], [], []
        self.configure(charts, **sections)

    def configure(self, charts, **sections):
        """Start an engine with this config, from the rows that are stored."""
        self.config = Config.model_validate({"charts": charts, **sections})
        self.engine, cleared = Engine(self.config.charts, self.config.max_lines), []
        list(restoring(self.engine, self.rows, cleared))
        self.alarms += msgspec.to_builtins(cleared)

    def store(self):
        self.rows = {
            key: row
            for key, row in (self.rows | changed_rows(self.engine)).items()
            if key in row_keys(self.engine)
        }

    def feed(self, measurements):
        decoder = Decoder(self.config.sources[0], Wanted.by(self.config.charts))
        decoded = decoder.decode([Message(json.dumps(each).encode()) for each in measurements])
        assert decoded.faults == []
        outcome = self.engine.judge(decoded.measurements)
        self.alarms += msgspec.to_builtins(outcome.alarms)
        self.refusals += [refusal.reason for refusal in sorted(outcome.refusals, key=lambda each: each.row)]
        self.notices += outcome.notices
        self.points += [
            point for bank, track in outcome.tracks for point in track.describe(bank.entry.fields)
        ]
        return self

    def story(self, *keys):
        return [tuple(alarm[key] for key in keys or ("event", "index")) for alarm in self.alarms]
