// One picture of a line, from the worker's memory and from the history. Either may be missing.

import { isOutOfSpec, isPoint, rowsOf } from "../chart/rows.js";
import { expectsAnswers } from "../session.js";
import { naturally, noteWords, partOf } from "../words.js";

const [POINTS_BEFORE, POINTS_AFTER] = [60, 30];

export const isOpen = (episode) => episode.reason === null;
export const isUnanswered = (episode) => expectsAnswers() && episode.answer === null;

const identity = (chart) => JSON.stringify([chart.key, chart.type, chart.fields]);
const labelsOf = ({ by, when }) => ({
  ...when,
  ...Object.fromEntries(Object.entries(by).map(([name, value]) => [name, [value]])),
});

/** One specification may serve the charts of several parts. */
export function concerns(episode, chart) {
  if (episode.chart !== chart.name) return false;
  if (episode.rule !== "spec") return partOf(episode) === partOf(chart);
  const own = labelsOf(chart);
  return Object.entries(labelsOf(episode)).every(
    ([name, values]) => !own[name] || own[name].some((value) => values.includes(value)),
  );
}

/** Parts that are made side by side keep their places. */
function hasTakenOver(other, chart) {
  const [own, others] = [chart, other].map((each) => rowsOf(each.trace));
  const lead = others.slice(-POINTS_AFTER)[0]?.time;
  return lead > own.at(-1)?.time;
}

/** The other alarms of the same chart whose units overlap this one's, as when a drift takes units out of specification. */
export function overlapping(episode, episodes) {
  const [start, end] = heldRange(episode);
  const isAlike = (other) =>
    concerns(episode, { ...other, name: other.chart }) ||
    concerns(other, { ...episode, name: episode.chart });
  return episodes.filter(
    (other) =>
      other.episode !== episode.episode &&
      heldRange(other)[0] <= end &&
      heldRange(other)[1] >= start &&
      isAlike(other),
  );
}

export const heldRange = ({ since, until, raised, cleared }) => [
  since.time ?? raised,
  until ? (until.time ?? cleared) : Infinity,
];

export function contentOf(live, stored, chosen) {
  const episodes = episodesOf(live, stored);
  const focus = (chosen.episode && episodes.find((each) => each.episode.startsWith(chosen.episode))) || null;
  const values = !chosen.unit ? [] : stored?.unit.length ? stored.unit : unitInMemory(live, chosen);
  const isWanted = (chart) =>
    (focus && concerns(focus, chart)) ||
    values.some((value) => value.key === chart.key && value.is_out_of_spec);
  const openOn = (chart) =>
    chosen.isLatest ? episodes.filter((each) => isOpen(each) && concerns(each, chart)) : [];
  const charts = chartsOf(live, stored, chosen);
  const isIdlePart = (chart) =>
    chosen.isLatest && charts.some((other) => other.name === chart.name && hasTakenOver(other, chart));
  const part = partOf(focus ?? values.at(-1) ?? {});
  const isOtherPart = (chart) => part && partOf(chart) && partOf(chart) !== part;
  const rankOf = (chart) => {
    if (isWanted(chart) || openOn(chart).some((each) => each.rule === "spec")) return 0;
    if (openOn(chart).length) return 1;
    return isIdlePart(chart) || isOtherPart(chart) ? 3 : 2;
  };
  const ranks = new Map(charts.map((chart) => [chart, rankOf(chart)]));
  charts.sort((a, b) => ranks.get(a) - ranks.get(b));
  return {
    episodes,
    focus,
    values,
    charts,
    period: chosen.isLatest ? null : periodOf(live, stored, chosen, focus, values),
    notes: (stored?.notes ?? []).map((note) => ({ ...note, text: noteWords(note) })),
  };
}

/** The newest first. Memory hears of an alarm's end before the history does. */
function episodesOf(live, stored) {
  const episodes = new Map((stored?.episodes ?? []).map((each) => [each.episode, each]));
  for (const each of live?.episodes ?? []) {
    const recorded = episodes.get(each.episode);
    if (!recorded || isOpen(recorded)) episodes.set(each.episode, { ...recorded, ...each });
  }
  return [...episodes.values()].sort((a, b) => b.raised - a.raised);
}

/** In the config's order, with the parts of one chart side by side. */
function chartsOf(live, stored, chosen) {
  const charts = new Map(
    (live?.charts ?? []).map((chart) => [identity(chart), { ...chart, id: identity(chart), isLive: true }]),
  );
  for (const chart of stored?.charts ?? []) {
    const id = identity(chart);
    if (charts.has(id) || !live || !chosen.isLatest) charts.set(id, { ...charts.get(id), ...chart, id });
  }
  const names = [...charts.values()].map((chart) => chart.name);
  return [...charts.values()].sort(
    (a, b) =>
      names.indexOf(a.name) - names.indexOf(b.name) ||
      (live?.more_charts ? 0 : naturally(partOf(a), partOf(b))),
  );
}

function unitInMemory(live, { name, unit }) {
  return (live?.charts ?? []).flatMap((chart) =>
    rowsOf(chart.trace)
      .filter((row) => row.unit === unit && (row.kind === 0 || !isPoint(row)))
      .map((row) => {
        const value = row.several
          ? Object.fromEntries(chart.fields.map((field, place) => [field, row.several[place]]))
          : row.value;
        return {
          ...chart,
          line: name,
          time: row.time,
          value,
          lsl: row.lsl,
          usl: row.usl,
          is_out_of_spec: isOutOfSpec(row),
        };
      }),
  );
}

/** An open end is the line's first or latest measurement. */
function periodOf(live, stored, chosen, focus, values) {
  const timesOf = (charts) =>
    charts.flatMap((chart) => rowsOf(chart.trace).map((row) => row.time)).sort((a, b) => a - b);
  const around = (isOwn, from, to) => {
    const times = timesOf(live?.charts.filter(isOwn) ?? []);
    return {
      from: times.filter((time) => time < from).slice(-POINTS_BEFORE)[0] ?? from,
      to:
        to &&
        (times
          .filter((time) => time > to)
          .slice(0, POINTS_AFTER)
          .at(-1) ??
          to),
    };
  };
  const times = timesOf(live?.charts ?? []);
  const [first, last] = [
    stored?.period?.first ?? times[0],
    Math.max(stored?.period?.last ?? -Infinity, times.at(-1) ?? -Infinity),
  ];
  const value = values.findLast((each) => each.line === chosen.name);

  let period = stored?.period;
  if (!period && (chosen.from !== null || chosen.to !== null)) period = chosen;
  else if (!period && chosen.last && times.length) period = { from: Math.max(last - chosen.last, first) };
  else if (!period && value) period = around((chart) => chart.key === value.key, value.time, value.time);
  else if (!period && focus)
    period = around((chart) => concerns(focus, chart), focus.since.time ?? focus.raised, focus.cleared);
  if (!period) return null;
  const from = period.from ?? Math.min(first ?? Infinity, period.to);
  return { from, to: period.to ?? Math.max(last, from), isOpen: !period.to };
}
