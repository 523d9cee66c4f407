"""Columns that together are one chart's: the items of a subgroup, its summary, or a count and its size."""

import re
from collections.abc import Sequence

import numpy as np

from charts.core.compiled import Floats
from charts.core.keys import Settings
from monitor.formats.files import words
from monitor.offline.default_charts import ARL0, Sample

SUBGROUP_ARL0 = 1000  # A subgroup stands for several units.
UNITS_A_LOT = 50  # Where no column names the lots.


def summary_among(fields: Sequence[str], spread: str | None = None) -> Settings | None:
    """The keys for a mean with its range or deviation, and with its size if a column holds that."""
    kinds = {"field": words.MEAN, "range": words.RANGE, "sd": words.DEVIATION, "size": words.SIZE}
    found = {key: [name for name in fields if names.ends(name)] for key, names in kinds.items()}
    spreads = [key for key in ("range", "sd") if found[key] and spread in (None, key)]
    if not spreads or any(len(found[key]) != 1 for key in ("field", spreads[0])):
        return None
    return {key: found[key][0] for key in ("field", spreads[0], "size") if found[key]}


def numbered_alike(fields: Sequence[str]) -> list[str]:
    """The fields that differ only in their numbers, such as x1 to x5, if there is one such family."""
    families: dict[str, list[str]] = {}
    for name in (name for name in fields if re.search(r"\d", name)):
        families.setdefault(re.sub(r"\d+", "", name), []).append(name)
    several = [names for names in families.values() if len(names) > 1]
    return several[0] if len(several) == 1 else []


def joint_entries(sample: Sample) -> list[Settings]:
    """Entries for such columns, which then need no entry of their own."""
    found = filter(None, (_subgroups(sample), _counts(sample), _verdicts(sample)))
    return [{"name": each.get("field")} | each | sample.by | {"clear_after": "recovery"} for each in found]


def _subgroups(sample: Sample) -> Settings | None:
    if (summary := summary_among(sample.fields)) and "size" in summary:
        return {"type": "xbar", **summary, "learn": sample.learn(summary["field"]), "arl0": SUBGROUP_ARL0}
    items = numbered_alike(sample.fields)
    stem = re.sub(r"[\W\d_]+", " ", items[0]).strip() if items else ""
    if not 3 <= len(items) <= 25 or not (stem in words.ITEM or items[0] == "1"):
        return None
    columns = [sample.series[name].numbers for name in items if name in sample.series]
    if min(map(len, columns), default=0) < 2:
        return None
    if np.ptp([x.mean() for x in columns]) > 2 * min(x.std() for x in columns):
        return None  # They are at different levels, and so are different things.
    entry = {"name": stem or "subgroup", "type": "xbar", "fields": items, "learn": sample.learn(items[0])}
    return entry | {"arl0": SUBGROUP_ARL0} | sample.findings.specifications.get(items[0], {})


def _counts(sample: Sample) -> Settings | None:
    """Laney's chart takes counts to be normal, which small ones are not. So it is for overdispersion."""
    count = next((name for name in sample.fields if name in words.DEFECTIVE), None)
    size = next((name for name in sample.fields if name in words.SIZE), None)
    if count is None or size is None:
        return None
    counts, sizes = (sample.batch.column(name).numbers for name in (count, size))
    if ((counts % 1 > 0) | (sizes % 1 > 0) | (counts < 0) | (counts > sizes) | (sizes == 0)).any():
        return None
    kind = "laney_p" if _are_overdispersed(counts, sizes) else "p"
    return {"type": kind, "field": count, "size": size, "learn": sample.learn(count), "arl0": ARL0}


def _are_overdispersed(counts: Floats, sizes: Floats) -> bool:
    """Whether Pearson's χ² for a binomial lies more than three of its standard deviations above its mean."""
    whole = np.isfinite(counts + sizes)
    counts, sizes = counts[whole], sizes[whole]
    if not 0 < counts.sum() < sizes.sum():
        return False
    share, freedom = counts.sum() / sizes.sum(), len(counts) - 1
    chi_square = ((counts - share * sizes) ** 2 / (sizes * share * (1 - share))).sum()
    return bool(chi_square > freedom + 3 * np.sqrt(2 * freedom))


def _verdicts(sample: Sample) -> Settings | None:
    """Pass or fail for each unit is counted by lot, where the file has nothing else to chart."""
    fields = sample.fields or sample.findings.verdicts
    series = sample.series.get(fields[0]) if len(fields) == 1 else None
    if series is None or not np.isin(series.numbers, (0, 1)).all():
        return None
    lot = next((name for name in sample.batch.labels if name in words.LOT), None)
    if lot is None and sample.fields:
        return None
    units = len(sample.batch) / len(sample.batch.labels[lot].distinct().values) if lot else UNITS_A_LOT
    learn = sample.learn_among(int(series.rows / units))
    return {
        "type": "p",
        "field": fields[0],
        "subgroup": lot or UNITS_A_LOT,
        "learn": learn,
        "arl0": SUBGROUP_ARL0,
    }
