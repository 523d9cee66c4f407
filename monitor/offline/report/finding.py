"""What the report says of a characteristic. The statistics are those of `charts.baseline`."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from charts import LinewatchError, Xbar
from charts.baseline import Capability, study
from charts.baseline.distributions import FAMILIES
from charts.baseline.readings import Readings
from charts.baseline.shape import FEWEST, Shape, can_be_skewed
from charts.baseline.stability import Change, change_in
from charts.plots.distribution import Law
from monitor.engine.recording.record import Kind
from monitor.offline.drawing.alarms import moment_text
from monitor.offline.report.characteristic import Characteristic
from monitor.text import counted

Tone = Literal["bad", "doubtful", "good", "plain"]

# The worst first.
GRADES: dict[str, Tone] = {
    "out of specification": "bad",
    "not capable": "bad",
    "not stable": "doubtful",
    "no distribution fits": "doubtful",
    "gauge too coarse": "doubtful",
    "not proven": "doubtful",
    "too few values": "doubtful",
    "no variation": "doubtful",
    "had alarms": "doubtful",
    "capable": "good",
    "no specification": "plain",
    "no alarms": "plain",
    "not judged": "plain",
}


@dataclass(frozen=True)
class Finding:
    subject: Characteristic
    study_grade: str
    words: str
    capability: Capability | None = None
    law: Law | None = None  # What the values are drawn against.
    distribution: str | None = None  # The name of the one that fits.
    remarks: list[str] = field(default_factory=list)

    @property
    def grade(self) -> str:
        """A bad unit outweighs any index."""
        return "out of specification" if self.subject.outside else self.study_grade

    @property
    def tone(self) -> Tone:
        return GRADES[self.grade]

    @property
    def verdict(self) -> str:
        outside, count = self.subject.outside, counted(self.subject.count, "value")
        return (
            f"{outside:,} of {count} {'is' if outside == 1 else 'are'} out of specification. " * bool(outside)
            + self.words
        )

    @property
    def ppk(self) -> float | None:
        """Only where it can be relied on."""
        return self.capability.ppk.value if self.capability and self.capability.reliable else None

    @property
    def shape(self) -> str:
        if self.distribution is None:
            return "none fits" if self.law else ""
        return "normal" if self.distribution == "normal" else f"skewed ({FAMILIES[self.distribution].title})"

    @property
    def rank(self) -> tuple[int, float, float, int]:
        subject, ppk = self.subject, math.inf if self.ppk is None else self.ppk
        return (
            list(GRADES).index(self.grade),
            -subject.outside / subject.count,
            ppk,
            -len(subject.chart.alarms),
        )


def examine(subject: Characteristic, distribution: str | None) -> Finding:
    values, remarks = subject.values, _remarks(subject)
    if why := _why_no_indices(subject):
        grade, words = _by_alarms(subject)
        return Finding(subject, grade, f"{words} {why}", remarks=remarks)
    if len(values) < FEWEST:
        words = (
            f"With {counted(len(values), 'value')}, nothing can be said of the process: {FEWEST} are needed."
        )
        return Finding(subject, "too few values", words, remarks=remarks)
    if not np.ptp(values):
        words = (
            f"Every value is {values[0]:.12g}, so there are no indices. Is the gauge stuck, or too coarse?"
        )
        return Finding(subject, "no variation", words, remarks=remarks)
    if subject.tolerance.lsl is None and subject.tolerance.usl is None:
        return _without_specification(subject, remarks)

    if distribution not in (None, "normal") and not can_be_skewed(values):
        remarks.append("The distribution that was asked for has no negative values, so another was chosen.")
        distribution = None
    found = _capability(subject, distribution)
    if not found.stable:
        remarks += _when(subject, change_in(Shape.of(Readings.of(values), FAMILIES.get(distribution or ""))))
    law = Law.named(found.distribution, found.parameters, values)
    return Finding(subject, found.grade, found.verdict, found, law, found.distribution, remarks)


def _capability(subject: Characteristic, distribution: str | None) -> Capability:
    (lsl, usl, _), values = subject.tolerance, subject.values
    if subgroups := subject.subgroups:
        try:
            found = study(
                Xbar, values, subgroup=subgroups, lsl=lsl, usl=usl, distribution=distribution
            ).capability
        except LinewatchError:  # Too few subgroups, or none with two items.
            found = None
        if found:
            return found
    return Capability.of(values, lsl=lsl, usl=usl, distribution=distribution)


def _without_specification(subject: Characteristic, remarks: list[str]) -> Finding:
    shape = Shape.of(Readings.of(subject.values))
    name = shape.chosen.family.name if shape.fits else None
    grade, words = _by_alarms(subject)
    if change := change_in(shape):
        grade, words = "not stable", f"The process is not stable: {change.words}."
    elif grade != "had alarms":
        grade, words = "no specification", "The process is stable."
    law = Law.named(name, shape.chosen.parameters, subject.values)
    words += " It has no specification, so there are no indices."
    return Finding(subject, grade, words, None, law, name, remarks + _when(subject, change))


def _why_no_indices(subject: Characteristic) -> str | None:
    if subject.is_counted:
        return "These are counts, which have no capability indices."
    if subject.is_joint:
        return "It judges several measurements together, and so has no capability indices."
    if subject.is_summarised:
        return "Only a summary of each subgroup was recorded, and indices need the single values."
    return None


def _by_alarms(subject: Characteristic) -> tuple[str, str]:
    if alarms := len(subject.chart.alarms):
        return "had alarms", f"The chart had {counted(alarms, 'alarm')} in this period."
    if np.isnan(subject.rows["center"]).all():
        return "not judged", "The chart had no control limits yet."
    return "no alarms", "The chart had no alarms in this period."


def _remarks(subject: Characteristic) -> list[str]:
    remarks, points = [], subject.rows[subject.rows["kind"] != Kind.ITEM]
    if subject.specifications > 1:
        remarks.append(
            f"There were {subject.specifications} specifications in this period. "
            "The values that were made to each are reported apart."
        )
    if (studied := len(subject.values)) < subject.count:
        remarks.append(
            f"The statistics and the distribution are those of the latest {studied:,} values. The count, the "
            "units out of specification and the alarms are those of the whole period."
        )
    if subject.is_summarised and not subject.spread and subject.chart.trace.series.type == "xbar":
        remarks.append("The spreads of the subgroups were not recorded, since they have no chart.")
    if len(points) and np.isnan(points["center"]).all():
        remarks.append(
            "The chart was still learning its control limits, so only a specification could raise an alarm."
        )
    return remarks


def _when(subject: Characteristic, change: Change | None) -> list[str]:
    """A verdict counts the values, and the chart goes by their times."""
    if not (change and change.stretch and (zone := subject.chart.zone)):
        return []
    first, last, _ = change.stretch
    start, end = (
        moment_text(subject.rows["time"][subject.studied][each - 1], zone) for each in (first, last)
    )
    if first == last:
        return [f"Value {first:,} was measured on {start}."]
    return [f"Values {first:,} to {last:,} were measured from {start} to {end}."]
