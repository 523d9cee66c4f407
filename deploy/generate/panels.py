"""The kinds of panel that the dashboards are made of."""

import json
from collections.abc import Iterable, Mapping
from string import ascii_uppercase
from typing import Any

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, table, timeseries
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import common as styles
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

from monitor.web.survey import Status

PROMETHEUS = model.DataSourceRef(type_val="prometheus", uid="linewatch-prometheus")

STATUSES = {
    Status.ALARM: ("In alarm", "red"),
    Status.SILENT: ("Silent", "orange"),
    Status.LEARNING: ("Learning", "blue"),
    Status.WATCHING: ("In control", "green"),
    Status.UNCHARTED: ("No chart", "gray"),
}


def board(
    name: str, description: str, panels: Iterable[Builder[model.Panel] | dashboard.Row]
) -> dashboard.Dashboard:
    others = dashboard.DashboardLink("linewatch").type(model.DashboardLinkType.DASHBOARDS).tags(["linewatch"])
    # The SDK's default is the controls menu, from which Grafana leaves out links of this type.
    others.build().placement = None  # type: ignore[assignment]
    whole = (
        dashboard.Dashboard(f"linewatch: {name}")
        .uid(f"linewatch-{name}")
        .description(description)
        .tags(["linewatch"])
        .link(others.keep_time(True))
        .time("now-30m", "now")
        .refresh("10s")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .readonly()
    )
    for number, panel in enumerate(panels, 1):
        panel.build().id_val = number
        whole = whole.with_row(panel) if isinstance(panel, dashboard.Row) else whole.with_panel(panel)
    return whole


def plain(built: Builder[Any]) -> dict[str, Any]:
    """What a builder has made, as the data of its JSON."""
    return dict(json.loads(JSONEncoder().encode(built.build())))


def status_words() -> list[model.ValueMapping]:
    words = {
        str(status.value): model.ValueMappingResult(text=text, color=colour)
        for status, (text, colour) in STATUSES.items()
    }
    return [model.ValueMap(options=words)]


def settings(values: Mapping[str, object]) -> list[model.DynamicConfigValue]:
    return [model.DynamicConfigValue(id_val=key, value=value) for key, value in values.items()]


def over_time(query: str, legend: str, name: str = "A") -> prometheus.Dataquery:
    return prometheus.Dataquery().ref_id(name).expr(query).legend_format(legend).range()


def figure(title: str, query: str, *, above_zero: str = "text", legend: str = "") -> stat.Panel:
    """The present value, in a colour of its own once it is above 0."""
    steps = [model.Threshold(color="text"), model.Threshold(value=1, color=above_zero)]
    return (
        stat.Panel()
        .title(title)
        .datasource(PROMETHEUS)
        .with_target(prometheus.Dataquery().ref_id("A").expr(query).legend_format(legend).instant())
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(styles.BigValueGraphMode.NONE)
        .thresholds(dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps))
        .span(4)
        .height(4)
    )


def graph(title: str, queries: Mapping[str, str], unit: str = "none") -> timeseries.Panel:
    """`queries` are by legend, and are named A, B and so on."""
    legend = common.VizLegendOptions().show_legend(True).display_mode(styles.LegendDisplayMode.LIST)
    tooltip = common.VizTooltipOptions().mode(styles.TooltipDisplayMode.MULTI).sort(styles.SortOrder.NONE)
    panel = (
        timeseries.Panel()
        .title(title)
        .datasource(PROMETHEUS)
        .unit(unit)
        .legend(legend.placement(styles.LegendPlacement.BOTTOM))
        .tooltip(tooltip)
        .span(12)
        .height(8)
    )
    for name, (text, query) in zip(ascii_uppercase, queries.items(), strict=False):
        panel.with_target(over_time(query, text, name))
    return panel


def listing(title: str, query: str, columns: Mapping[str, str]) -> table.Panel:
    """A row for each series, highest value first. `columns` are headings, by label or `Value`."""
    target = prometheus.Dataquery().ref_id("A").expr(query).instant().format(PromQueryFormat.TABLE)
    layout = {
        "excludeByName": {"Time": True},
        "indexByName": {name: place for place, name in enumerate(columns)},
        "renameByName": dict(columns),
    }
    link = {
        "title": "Open this line",
        "url": "/d/linewatch-line?var-line=${__value.raw:percentencode}&${__url_time_range}",
    }
    panel = (
        table.Panel()
        .title(title)
        .datasource(PROMETHEUS)
        .with_target(target)
        .with_transformation(model.DataTransformerConfig(id_val="organize", options=layout))
        .sort_by([common.TableSortByFieldState().display_name(columns["Value"]).desc(True)])
        .span(12)
        .height(12)
    )
    return (
        panel.override_by_name(columns["line"], settings({"links": [link]})) if "line" in columns else panel
    )
