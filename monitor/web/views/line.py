"""One line, as the worker that judges it has it in memory."""

from monitor.engine.state.charts import Charts
from monitor.stream.state.shard_state import ShardState
from monitor.web.survey import survey
from monitor.web.views import View
from monitor.web.views.alarms import episodes_of
from monitor.web.views.charts import chart_view
from monitor.web.views.names import natural, searched
from monitor.web.views.plant import NOTICES, heading
from monitor.web.views.selection import MOST_ALARMS, MOST_CHARTS, Selection


def line_view(states: list[ShardState], now: float, selection: Selection) -> View | None:
    for state in states:
        if (line := state.engine.lines.slot_of(selection.line)) is not None:
            engine, table = state.engine, state.engine.charts
            charts, specifications = _charts_of(table, line)
            matches, missed = _matches(table, line, charts, selection), engine.router.uncharted.last_seen
            return heading(engine, line, survey(engine, now).status[line]) | {
                "charts": [
                    chart_view(state, chart, specifications.get(table.entry(chart).name, []))
                    for chart in matches[:MOST_CHARTS]
                ],
                "more_charts": max(len(matches) - MOST_CHARTS, 0),
                "all_charts": len(charts),
                "uncharted": [str(each) for each in missed if each.line == selection.line][-NOTICES:],
                "episodes": _episodes(state, line, selection),
            }
    return None


def _matches(table: Charts, line: int, charts: list[int], selection: Selection) -> list[int]:
    """Of too many, those in alarm come first."""

    def name(chart: int) -> str:
        return table.entry(chart).name

    needle = selection.search.casefold()
    matches = [
        chart
        for chart in charts
        if selection.chart in (None, name(chart))
        and (
            not needle or needle in searched(name(chart), table.entry(chart).config.fields, table.part(chart))
        )
    ]
    if needle or len(matches) > MOST_CHARTS:
        every = table.of_line(line, in_order=False)
        alarming = set(map(name, every[table.in_alarm()[every]].tolist()))
        matches.sort(
            key=lambda chart: (
                name(chart).casefold() != needle,
                name(chart) not in alarming,
                not table.open_alarms(chart),
                natural(name(chart)),
            )
        )
    return matches


def _episodes(state: ShardState, line: int, selection: Selection) -> list[View]:
    """The latest, those that are open however old, and the one that was asked for."""
    table = state.engine.charts
    every = table.of_line(line, in_order=False)
    alarming = every[table.in_alarm()[every]][:MOST_ALARMS].tolist()
    still_open = [alarm for chart in alarming for alarm in table.open_alarms(chart)]
    events = [alarm for alarm in state.recent if alarm.line == selection.line]
    wanted = [alarm for alarm in events if selection.episode and alarm.episode.startswith(selection.episode)]
    return episodes_of([*wanted, *events[-2 * MOST_ALARMS :], *still_open])


def _charts_of(table: Charts, line: int) -> tuple[list[int], dict[str, list[int]]]:
    """Its control charts, and by name its specifications."""
    charts, specifications = list[int](), dict[str, list[int]]()
    for chart in table.of_line(line).tolist():
        entry = table.entry(chart)
        (specifications.setdefault(entry.name, []) if entry.is_specification else charts).append(chart)
    return charts, specifications
