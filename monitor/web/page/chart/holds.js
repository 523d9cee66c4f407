// The hold ranges, shaded and labelled.

import { svg } from "../dom.js";
import { LETTER, shade } from "./drawing.js";
import { isOutOfSpec, isPoint, usualStep } from "./rows.js";

/** Where an alarm is in view, only its own range is shaded in full. */
export function holdRanges(episodes, focus, rows, frame) {
  const half = usualStep(rows.filter(isPoint).map((row) => frame.x(row.at))) / 2;
  const ranges = episodes
    .map((episode) => ({ isFocus: episode.episode === focus, ...endsOf(episode, rows, half, frame) }))
    .filter(({ start, end }) => end >= start)
    .sort((a, b) => b.isFocus - a.isFocus || b.end - b.start - (a.end - a.start));
  const [first, ...others] = ranges;
  const full = first?.isFocus ? [first] : ranges;
  const faint = first?.isFocus
    ? others.filter(({ start, end }) => start < first.start || end > first.end)
    : [];
  const shaded = ({ start, end }) => shade("hold", start, end, frame);
  const edge = ({ start, end }) =>
    svg("line", {
      class: "hold-edge",
      x1: start,
      x2: Math.max(end, start + 1.5),
      y1: frame.top,
      y2: frame.top,
    });
  return [
    svg("g", { class: "holds faint" }, faint.map(shaded)),
    svg("g", { class: "holds" }, full.map(shaded)),
    full.map(edge),
    labels(full, frame),
  ];
}

/** In pixels. `half` is half of the usual step from one point to the next. */
function endsOf(episode, rows, half, { x, left, right }) {
  const isSpec = episode.rule === "spec";
  const at = (place) => {
    const isOwn = (row) =>
      (isSpec ? isOutOfSpec(row) && row.unit === place.unit : row.index === place.index) &&
      Math.abs(row.time - (place.time ?? row.time)) < 1e-3;
    return rows.find(isOwn)?.at ?? place.time ?? episode.raised;
  };
  let [first, last] = [at(episode.since), episode.until ? at(episode.until) : rows.at(-1).at];
  if (episode.until && last < first && !isSpec) {
    // A clock was set back, so the band must span both stretches.
    const held = rows.filter(({ index }) => index >= episode.since.index && index <= episode.until.index);
    [first, last] = [held[0]?.at ?? first, held.at(-1)?.at ?? last];
  }
  // A subgroup bears the time of its last item, and the others are held too.
  const item = !isSpec && rows[rows.findLastIndex((row) => isPoint(row) && row.at < first) + 1];
  const start = item && !isPoint(item) && item.at < first ? x(item.at) - 2 : x(first) - half;
  return { start: Math.max(start, left), end: Math.min(x(last) + half, right) };
}

/** The widest ranges come first. One gets no label if it lies within a wider one, or if there is no room. */
function labels(ranges, { left, right, top, em, strips }) {
  const half = 3.3 * em;
  const taken = [[left, left + LETTER * em * (strips[0].title.length + 2)]];
  return ranges.map(({ start, end }, place) => {
    if (ranges.slice(0, place).some((wider) => start <= wider.end && end >= wider.start)) return null;
    const middle = Math.min(Math.max((start + end) / 2, place ? 0 : taken[0][1] + half), right - half);
    if (taken.some(([from, to]) => middle + half > from && middle - half < to - 1)) return null;
    taken.push([middle - half, middle + half]);
    return svg("text", { class: "hold-label", x: middle, y: top - 0.5 * em }, "Hold range");
  });
}
