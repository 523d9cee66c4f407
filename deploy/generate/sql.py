"""Panels that read the history's views in PostgreSQL."""

import textwrap
from collections.abc import Mapping
from string import ascii_uppercase
from typing import Any

from grafana_foundation_sdk.builders import barchart, common, dashboard, table, timeseries
from grafana_foundation_sdk.cog import builder, variants
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.common import VisibilityMode, VizOrientation

from deploy.generate import panels

POSTGRESQL = model.DataSourceRef(type_val="grafana-postgresql-datasource", uid="linewatch-history")
IN_RANGE = "$__unixEpochFilter(epoch)"  # Unlike `time`, this column has an index.
CHART_TITLE = "chart || coalesce(' · ' || nullif(part, ''), '')"


class Query(variants.Dataquery, builder.Builder[variants.Dataquery]):
    """The SDK has no builder for this data source."""

    def __init__(self, sql: str, name: str = "A", shape: str = "table") -> None:
        own = {"editorMode": "code", "rawQuery": True, "rawSql": tidy(sql)}
        self._keys = own | {"refId": name, "format": shape}

    def build(self) -> "Query":
        return self

    def to_json(self) -> dict[str, Any]:
        return self._keys


def tidy(sql: str) -> str:
    return textwrap.dedent(sql).strip()


def as_value(column: str) -> str:
    """A name as a variable's value. In hexadecimal, nothing in it is a quote, or one of Grafana's macros."""
    return f"encode(convert_to({column}, 'UTF8'), 'hex')"


def chosen_name(variable: str) -> str:
    return f"convert_from(decode(${{{variable}:sqlstring}}, 'hex'), 'UTF8')"


def typed_text(variable: str) -> str:
    """`sqlstring` puts a backslash before a double quote, which PostgreSQL takes as part of the text."""
    return f"""replace(${{{variable}:sqlstring}}, '\\"', '"')"""


def as_html(text: str) -> str:
    """Grafana shows an annotation's text as HTML."""
    return f"replace(replace({text}, '&', '&amp;'), '<', '&lt;')"


def variable(name: str, sql: str) -> dashboard.QueryVariable:
    built = dashboard.QueryVariable(name).label(name.capitalize()).datasource(POSTGRESQL).query(tidy(sql))
    return built.refresh(model.VariableRefresh.ON_DASHBOARD_LOAD)


def annotation(name: str, colour: str, sql: str) -> dict[str, Any]:
    built = dashboard.AnnotationQuery().name(name).datasource(POSTGRESQL).icon_color(colour)
    return panels.plain(built) | {"target": Query(sql, "Anno").to_json()}


def graph(title: str, queries: list[str], styles: Mapping[str, Mapping[str, object]]) -> timeseries.Panel:
    """Each column of a query is a series. `styles` are by a pattern of their names."""
    panel = panels.graph(title, {}).datasource(POSTGRESQL).span(24)
    for name, sql in zip(ascii_uppercase, queries, strict=False):
        panel.with_target(Query(sql, name, "time_series"))
    for pattern, style in styles.items():
        panel.override_by_regexp(f"/^({pattern})$/", panels.settings(style))
    return panel


def listing(title: str, sql: str) -> table.Panel:
    return (
        table.Panel()
        .title(title)
        .datasource(POSTGRESQL)
        .with_target(Query(sql))
        .no_value("–")
        .span(24)
        .height(8)
    )


def bars(title: str, sql: str) -> barchart.Panel:
    """The first column names the bars."""
    return (
        barchart.Panel()
        .title(title)
        .datasource(POSTGRESQL)
        .with_target(Query(sql))
        .orientation(VizOrientation.HORIZONTAL)
        .show_value(VisibilityMode.ALWAYS)
        .legend(common.VizLegendOptions().show_legend(False))
        .span(12)
        .height(11)
    )
