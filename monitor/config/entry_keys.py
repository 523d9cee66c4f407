"""An entry's keys as they are written: which exist, their short forms, and the chart that they give."""

import json
from functools import lru_cache
from typing import Any

from charts import Chart
from charts.core.keys import Settings
from charts.errors import suggest
from charts.types.catalogue import chart_type
from monitor.config.sections import one_or_more
from monitor.config.subgroup_rows import SUMMARY_KEYS, TYPES

KindOfChart = type[Chart]


def read_shorthand(written: dict[Any, Any], shared: tuple[str, ...]) -> dict[Any, Any]:
    """The entry with `fields` and `name` spelt out. `shared` are the keys that every type has."""
    known = _known_keys(chart_type(str(written["type"])) if "type" in written else None, shared)
    for key in written:
        if key not in known and ("type" in written or suggest(str(key), ["type"]).startswith("Did")):
            raise ValueError(f'unknown key "{key}". {suggest(str(key), known)}')
    if len(written.keys() & {"field", "fields", "each"}) != 1:
        raise ValueError("give field, or fields for a multivariate chart, or each with a pattern")
    if "except" in written and "each" not in written:
        raise ValueError("except needs each")
    entry = {"fields" if key == "field" else key: value for key, value in written.items()}
    if "name" not in entry and "each" not in entry:
        if len(fields := one_or_more(entry["fields"])) != 1:
            raise ValueError("name is missing")
        entry["name"] = fields[0]
    return entry


@lru_cache(maxsize=64)
def _known_keys(kind: KindOfChart | None, shared: tuple[str, ...]) -> frozenset[str]:
    summary = SUMMARY_KEYS if kind and kind.type in TYPES else ()
    return frozenset([*shared, "field", *summary, *(["rules", *kind.key_names()] if kind else [])])


@lru_cache(maxsize=4096)  # Thousands of entries often differ in nothing but their field.
def checked_design(
    kind: KindOfChart, written: str, variables: int, learns: bool, timed: bool
) -> tuple[Chart, Settings]:
    keys = json.loads(written)
    if learns or kind.lacks(keys, variables):
        budget = {"arl0": 1000} if timed else {}  # Its real value comes with the baseline.
        design = kind.on_nominal_process(keys | budget, variables)
    else:
        design = kind.from_settings(keys)
    checked = design.settings()
    return design, {key: checked[key] if key in kind.model_fields else float(keys[key]) for key in keys}
