"""Charts for data that has no config yet, chosen from a sample of it."""

from collections.abc import Callable, Set
from dataclasses import dataclass

import numpy as np

from charts.core.compiled import Floats, Ints
from charts.core.keys import Settings
from charts.sensors.wording import ENOUGH_POINTS
from monitor.config import Entry
from monitor.errors import InputError
from monitor.formats.files import MeasurementFile, words
from monitor.formats.files.layout.findings import Findings
from monitor.formats.files.messages import MessageFile
from monitor.measurements import Measurements, Wanted
from monitor.text import listing, quoted

TYPE = "auto"
FULL_BASELINE = ENOUGH_POINTS
ARL0 = 10_000


def short_sample_warning(learn: int) -> str | None:
    if learn >= FULL_BASELINE:
        return None
    return (
        f"The sample is too short to trust: the charts learn from {learn:,} points, and a real sensor needs "
        f"{FULL_BASELINE:,}. Expect several times the budget of false alarms, and set learn: {FULL_BASELINE} "
        "before going live."
    )


@dataclass(frozen=True)
class Series:
    """One field's numbers in a sample, each with a number for its line and part."""

    numbers: Floats
    charts: Ints
    rows: int  # Of a typical chart.


class Sample:
    """Some measurements. `share` is how much of the data they are, and 0 for a stream."""

    def __init__(self, batch: Measurements, fields: Wanted, findings: Findings, share: float) -> None:
        self.batch, self.findings, self.share = batch, findings, share
        self.fields = tuple(name for name in fields.numbers if name not in findings.left_out)
        self.labels = fields.labels
        charts = np.zeros(len(batch), np.int64)
        for names in (batch.lines, *(batch.labels[name] for name in findings.parts)):
            charts = np.unique(charts * len(batch) + names.distinct().codes, return_inverse=True)[1]
        values = batch.values
        names = batch.values.fields.distinct()
        order = np.argsort(names.codes, kind="stable")
        self.series: dict[str, Series] = {}
        by_field = np.split(order, np.cumsum(np.bincount(names.codes)))
        for name, items in zip(names.values, by_field, strict=False):
            known = items[np.isfinite(values.numbers[items])]
            own = items if len(known) > 0.75 * len(items) else known  # A few gaps do not shorten a baseline.
            counts = np.unique(charts[values.rows[own]], return_counts=True)[1]
            typical = int(np.sort(counts)[len(counts) // 2]) if len(counts) else 0
            self.series[name] = Series(values.numbers[known], charts[values.rows[known]], typical)

    def learn(self, field: str) -> int:
        """The size of a baseline, from what a typical line has of this field."""
        return self.learn_among(self.series[field].rows if field in self.series else 0)

    def learn_among(self, points: int) -> int:
        """Half of all the points, of which the sample has these, up to a full baseline."""
        return min(max(int(points / self.share) // 2, 10), FULL_BASELINE) if self.share else FULL_BASELINE

    def entry(self, field: str) -> Settings:
        keys = {
            "name": field,
            "type": TYPE,
            "field": field,
            **self.by,
            "learn": self.learn(field),
            "arl0": ARL0,
        }
        return keys | self.findings.specifications.get(field, {})

    @property
    def by(self) -> Settings:
        return {"by": list(self.findings.parts)} if self.findings.parts else {}


def sample_of(file: MeasurementFile, tell: Callable[[str], None]) -> Sample:
    """A file's first rows. It tells which columns will have no chart."""
    fields, findings = file.fields(), file.findings()
    if not fields.numbers and not findings.verdicts:
        raise InputError(f"it has no column of numbers. Its other columns: {listing(fields.labels)}.")
    labels = (*findings.parts, *(name for name in (*fields.labels, *findings.left_out) if name in words.LOT))
    batch = next(file.batches(Wanted((*fields.numbers, *findings.verdicts), labels))).measurements
    tell_of_columns(fields, findings, {file.spelling.unit}, tell)
    if findings.parts:
        tell(f"Each {listing(map(quoted, findings.parts))} has charts of its own. To change that, set by.")
    if findings.specifications:
        tell(f"The file's tolerances are the lsl and usl of {listing(findings.specifications, 8)}.")
    return Sample(batch, fields, findings, file.progress())


def tell_of_columns(fields: Wanted, findings: Findings, used: Set[str], tell: Callable[[str], None]) -> None:
    """No column is passed over without a word."""
    reasons: dict[str, list[str]] = {}
    for name, reason in (dict.fromkeys(fields.labels, "it holds no numbers") | findings.left_out).items():
        if name not in used and name not in findings.parts:
            reasons.setdefault(reason, []).append(name)
    if told := [f"{listing(map(quoted, names), 8)} ({reason})" for reason, names in reasons.items()]:
        tell(f"Not taken as measurements: {'; '.join(told)}.")


def default_entries(file: MeasurementFile, tell: Callable[[str], None]) -> list[Entry]:
    if isinstance(file, MessageFile):
        file.guess_afresh(senders_apart=False)
    sample = sample_of(file, tell)
    if not (entries := list(map(sample.entry, sample.fields))):
        raise InputError("it has no column of measurements. `linewatch init` writes a config that counts.")
    sizes = [entry["learn"] for entry in entries]
    least, most = min(sizes), max(sizes)
    learn = f"{least} to {most}" if least < most else least
    tell(f"No config, so each of {listing(sample.fields)} gets type: {TYPE}, learn: {learn}, arl0: {ARL0}.")
    if warning := short_sample_warning(least):
        tell(warning)
    if file.spelling.name and sample.share < 1:  # More tags may come further down.
        entries.append({"type": TYPE, "each": "*", **sample.by, "learn": most, "arl0": ARL0})
    return list(map(Entry.model_validate, entries))
