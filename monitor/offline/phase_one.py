"""Phase I on a file."""

import glob
from pathlib import Path
from typing import Any

import numpy as np

from charts import BaselineError
from charts.baseline import Study, study
from charts.baseline.screening import study_summaries
from charts.core.compiled import Floats, Ints
from charts.core.keys import Settings
from charts.design.budget import points_between_alarms
from charts.types.catalogue import chart_type
from monitor.config import Entry, Input
from monitor.config.file import checked
from monitor.config.subgroup_rows import TYPES
from monitor.engine.observations import refuse_values, why_refused
from monitor.engine.reports.learned import explicit_entry
from monitor.engine.subgroup_rows import summaries
from monitor.errors import ConfigError, InputError
from monitor.formats import Fault
from monitor.measurements import Measurements, Wanted
from monitor.offline.console import Console
from monitor.offline.fit_columns import columns_named_in, keys_from_file
from monitor.offline.reading import Reading, reading
from monitor.offline.repeats import without_repeats
from monitor.text import counted, listing

MOST_NUMBERS = 20_000_000


def study_file(
    type_: str,
    path: Path,
    fields: list[str],
    given: Settings,
    line: str | None,
    spelling: Input,
    console: Console,
    *,
    screen: bool,
) -> tuple[Entry, Study]:
    kind, given = chart_type(type_), dict(given)
    distribution = given.pop("distribution", None)  # It belongs to the study, and not to the entry.
    if "false_alarm_every" in given and spelling.elapsed is None:  # That budget needs times of any kind.
        spelling = spelling.model_copy(update={"elapsed": False})
    with reading(path, spelling, line, Wanted(tuple(fields), columns_named_in(given)), console) as opened:
        shared = keys_from_file(opened, kind, fields, given)
        fields = shared["fields"]
        if len(fields) > 1 and kind.multivariate is False and type_ not in TYPES:
            raise InputError(
                f"name one column with --field. Its numeric columns: {listing(opened.file.fields().numbers)}."
            )
        shared |= {"name": fields[0] if len(fields) == 1 else "process", "type": type_}
        shared |= {"lines": [glob.escape(line)]} if line is not None else {}
        entry = checked(Entry, shared | given | {"learn": 2})
        if entry.by:
            raise ConfigError("fit makes one chart, so pick a value with when={NAME: VALUE} in place of by.")
        x, times, columns = _baseline(opened, entry)
        settings = entry.given | columns
        try:
            if entry.false_alarm_every:
                settings["arl0"] = _budget(entry, x, times, columns)
            if entry.row and entry.summary_keys:
                baseline = summaries(entry.row, entry.sampling, x)[0]
                return entry, study_summaries(kind, baseline, settings, screen=screen)
            limits = {
                "lsl": entry.lsl,
                "usl": entry.usl,
                "target": entry.target,
                "distribution": distribution,
            }
            found = study(kind, _as_the_library_takes(entry, x), screen=screen, **limits, **settings)
        except BaselineError as error:
            raise InputError(f"{listing(fields)}: {error}") from None
    return entry, found


def _baseline(opened: Reading, entry: Entry) -> tuple[Floats, Floats, dict[str, Any]]:
    """The rows that have every field, their times, and their `size` or `subgroup` column."""
    parts, lines, subgroup = [], dict[str, None](), None if entry.row else entry.sampling.subgroup
    for decoded in without_repeats(opened.batches(Wanted.by([entry]))):
        batch, origins = decoded.measurements, decoded.origins
        for name, values in entry.when.items():
            chosen = batch.labels[name].map(values.__contains__, np.bool_)
            batch, origins = batch[chosen], origins[chosen]
        x = _values(opened, entry, batch, origins)
        whole = np.flatnonzero(~(np.isnan(x).all(axis=1) if entry.row else np.isnan(x).any(axis=1)))
        lines |= dict.fromkeys(batch.lines[whole].array())
        if isinstance(subgroup, int):  # A gap keeps its place, but a measurement without the field has none.
            whole = np.unique(batch.values.rows[batch.values.fields.map(entry.fields.__contains__, np.bool_)])
        names = batch.labels[subgroup][whole].array() if isinstance(subgroup, str) else np.empty(0, object)
        parts.append((x[whole], batch.times[whole], names))
        if sum(part[0].size for part in parts) > MOST_NUMBERS:
            raise InputError(f"a baseline may hold {MOST_NUMBERS:,} numbers. Fit a part of the file.")
    if opened.faults:
        raise InputError(
            f"limits are not fitted past {counted(opened.faults, 'bad value')}. Mend or empty the cells, "
            "or list such words in --input gaps=…."
        )
    if len(lines) > 1:
        raise InputError(
            f"it holds several lines, which would blur the limits. Pick one with --line: {listing(lines)}."
        )
    x, times, names = map(np.concatenate, zip(*parts, strict=True))
    columns = {"subgroup": names} if isinstance(subgroup, str) else {}
    return x, times, columns | ({"size": x[:, -1]} if isinstance(entry.sampling.size, str) else {})


def _values(opened: Reading, entry: Entry, batch: Measurements, origins: Ints) -> Floats:
    """With their size if the chart has one, and with a gap for each row that it cannot take."""
    columns, size = [batch.column(name) for name in entry.numbers], entry.sampling.size
    x = np.column_stack(
        [each.numbers for each in columns] + [np.full(len(batch), size)] * isinstance(size, float)
    )

    def refuse(row: int, column: int, reason: str) -> None:
        texts = columns[column].unreadable
        fault = why_refused(
            entry.numbers[column], x[row, column], texts[row : row + 1].array()[0] if texts else None, reason
        )
        opened.report([Fault(int(origins[row]), "value", fault)])

    refuse_values(entry.sampling, entry.row, x, refuse)
    return x


def _as_the_library_takes(entry: Entry, x: Floats) -> Floats:
    """Counted subgroups go one to a row, where a gap keeps its place. An unfinished one is left out."""
    size, variables = entry.sampling.subgroup, entry.variables
    if entry.row or not isinstance(size, int):
        return x[:, : len(entry.fields)]
    return x[: len(x) // size * size].reshape(-1, size, *[variables] * (variables > 1))


def _budget(entry: Entry, x: Floats, times: Floats, columns: dict[str, Any]) -> float:
    sampling = entry.sampling
    if entry.row:
        rows: Ints | None = np.flatnonzero(summaries(entry.row, sampling, x)[1])
    else:
        values = _as_the_library_takes(entry, x)
        rows = sampling.observe(values, columns, np.zeros(sampling.pending_width), final=True)[1]
    return points_between_alarms(entry.false_alarm_every or 0.0, times if rows is None else times[rows])


def fitted_entry(entry: Entry, found: Study) -> Settings:
    """The library knows a column as "size" or "subgroup", and the config by its field."""
    named = {key: entry.given[key] for key in ("size", "subgroup") if isinstance(entry.given.get(key), str)}
    return explicit_entry(entry, found.chart) | ({} if entry.row else named)
