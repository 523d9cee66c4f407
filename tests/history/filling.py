"""A history made without Kafka: the engine's records go through a block into the database."""

import json

from monitor.config import Config, Input
from monitor.engine import Engine
from monitor.engine.recording.recording import Recording
from monitor.formats import Decoder
from monitor.formats.records import Message
from monitor.history.database import Database
from monitor.history.writing import Additions, Writer
from monitor.limits_file import load_entries
from monitor.measurements import Wanted
from monitor.stream.publishing.blocks import Blocks, read_block


class Filling:
    def __init__(self, url, charts, **sections):
        self.config = Config.model_validate({"history": {"url": url}, "charts": charts} | sections)
        self.database = Database(self.config.history)
        self.database.upgrade()
        self.engine = Engine(load_entries(self.config))
        self._decoder = Decoder(Input(), Wanted.by(self.config.charts))
        self.restart()

    def restart(self):
        """As a new worker and a new recorder, which do not know what has been recorded."""
        self._recording, self.writer = Recording(self.engine), Writer(self.database, "tests")

    def judge(self, measurements, batch=10_000, room=1_000_000):
        """Return the alarms."""
        blocks, alarms = Blocks(room), []
        for start in range(0, len(measurements), batch):
            records = [Message(json.dumps(each).encode()) for each in measurements[start : start + batch]]
            outcome = self.engine.judge(self._decoder.decode(records).measurements)
            blocks.add(self._recording.of(outcome))
            alarms += outcome.alarms
        messages = blocks.take()
        assert max(map(len, messages), default=0) <= room
        self.writer.add(Additions(list(map(read_block, messages)), alarms), {})
        return alarms
