"""`init`, `replay` and `fit` in this process, since starting one takes longer than a small file does."""

import contextlib
import functools
from pathlib import Path

import pytest
import yaml

from monitor.cli.arguments import spelling_of
from monitor.config import Config
from monitor.engine import Engine, Entries
from monitor.measurements import Wanted
from monitor.offline.console import Console
from monitor.offline.draft_config import draft_for_file
from monitor.offline.file_run import Replay
from monitor.offline.phase_one import fitted_entry, study_file
from monitor.offline.reading import reading
from monitor.text import iso_time


class Export:
    def __init__(self, path, *options):
        self.path, self.options, self.notices = path, list(options), []
        self.console = Console(self.notices.append, lambda _: contextlib.nullcontext(lambda _: None))

    @functools.cached_property
    def draft(self):
        return yaml.safe_load(draft_for_file(self.path, spelling_of(None, self.options), self.console))

    @property
    def told(self):
        return "\n".join(self.notices)

    def charts(self, *keys):
        return [tuple(map(entry.get, keys)) if keys else entry["field"] for entry in self.draft["charts"]]

    def replay(self, *charts, points=False):
        """With these entries, or else with the config that `init` writes."""
        config, rows = Config.model_validate({"charts": charts} if charts else self.draft), []
        wanted = Wanted.by(config.charts)
        with reading(self.path, spelling_of(config, self.options), None, wanted, self.console) as opened:
            engine = Engine(Entries(config.charts))
            Replay(engine, opened, rows.extend, points=points, on_outcome=None).run(wanted)
        return rows

    def fit(self, type_, *fields, **given):
        spelling = spelling_of(None, self.options)
        entry, found = study_file(
            type_, self.path, list(fields), given, None, spelling, self.console, screen=False
        )
        self.fitted = fitted_entry(entry, found)
        return found

    def read(self, field):
        """The times and the numbers of one field."""
        times, numbers, wanted = [], [], Wanted((field,))
        with reading(self.path, spelling_of(None, self.options), None, wanted, self.console) as opened:
            for decoded in opened.batches(wanted):
                column = decoded.measurements.column(field)
                times += map(iso_time, decoded.measurements.times[~column.absent].tolist())
                numbers += [None if x != x else x for x in column.numbers[~column.absent].tolist()]
        return times, numbers


@pytest.fixture
def export(tmp_path):
    def made(content, *options):
        """From the name of a file in tests/data/exports, or from lines of text."""
        if isinstance(content, str):
            return Export(Path(__file__).parents[1] / "data" / "exports" / content, *options)
        (tmp_path / "export.csv").write_text("\n".join(content) + "\n", encoding="utf-8")
        return Export(tmp_path / "export.csv", *options)

    return made
