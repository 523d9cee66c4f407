"""The text of a first config, with its comments."""

import textwrap
from typing import Any

import numpy as np

from monitor.config import Entry, Input
from monitor.config.file import to_yaml
from monitor.errors import InputError
from monitor.formats.files.layout.ids import COUNTS_ROWS
from monitor.offline.default_charts import ARL0, FULL_BASELINE, TYPE, Sample, short_sample_warning
from monitor.offline.subgroup_columns import joint_entries
from monitor.text import listing, printable

MOST_ENTRIES = 12  # With more fields than this, one entry with `each` stands for them all.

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


def config_text(source: str, head: dict[str, Any], spelling: Input, sample: Sample) -> str:
    """`head` has the sections that come before `input`."""
    given = spelling.model_dump(mode="json", exclude_defaults=True, exclude={"registry": {"login"}})
    sections = head | {"input": {"format": spelling.format, **given, "timezone": spelling.timezone}}
    text = f"# A config for {printable(source)}.\n"
    text += f"# Lines seen: {listing(dict.fromkeys(sample.batch.lines.array()), 8)}.\n"
    text += "version: 1\n" + "".join(to_yaml({name: section}) for name, section in sections.items())
    text += f"{HOSTS}{HISTORY}\n{ADVICE}"
    if warning := warning_on(sample):
        text += textwrap.fill(warning, 100, initial_indent="# ", subsequent_indent="# ") + "\n"
    if sample.labels:
        text += (
            f"# These fields are not numbers, and may serve in `by` or `when`: {listing(sample.labels)}.\n"
        )
    return text + _charts(sample, has_tags=bool(spelling.name))


def warning_on(sample: Sample) -> str | None:
    return short_sample_warning(min(map(sample.learn, sample.fields), default=FULL_BASELINE))


def _charts(sample: Sample, *, has_tags: bool) -> str:
    joint = joint_entries(sample)
    taken = [name for entry in joint for name in Entry.model_validate(entry).numbers]
    doubts = {name: _doubt(sample, name) for name in sample.fields if name not in taken}
    if not (joint or doubts):
        raise InputError(f"no column is a measurement. Chart one of {listing(sample.series)} by its name.")
    more_to_come = has_tags and 0 < sample.share < 1  # Further down a long table.
    if doubts and (len(doubts) > MOST_ENTRIES or more_to_come):
        comment, entries = EACH, _entries_with_each(sample, doubts, taken, has_tags=has_tags)
    else:
        if not joint and all(doubts.values()):  # A config needs a chart.
            doubts = dict.fromkeys(doubts)
        reasons = doubts if has_tags else doubts | sample.findings.left_out
        names = [name for name in reasons if name not in sample.findings.parts]
        comment, entries = "", [_entry(sample, name, reasons[name]) for name in names]
    listed = "\n".join([*(to_yaml([entry]) for entry in joint), *entries])
    return f"{comment}charts:\n{textwrap.indent(listed, '  ')}"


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
    if series is None or not len(series.numbers):
        return None
    first = series.numbers[series.charts == series.charts[0]]  # The values of one line and part.
    if len(first) < 10:
        return None
    while_learning = series.numbers[: sample.learn(name) * len(np.unique(series.charts))]
    if np.ptp(while_learning) == 0 and name not in sample.findings.specifications:
        return "it does not vary while the chart would learn"
    return COUNTS_ROWS if (np.diff(first) == 1).all() else None
