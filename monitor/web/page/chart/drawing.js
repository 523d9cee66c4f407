// Drawing one strip: its values, its limits, and its signals by shape and colour.

import { svg } from "../dom.js";
import { isOutOfSpec, present, usualStep } from "./rows.js";

export const LETTER = 0.62; // A letter's usual width, in em.

const PAUSE = 6; // So many usual steps without a point break the line.
const LEAST_SHARE = 0.15; // Of the height, for the values. A specification that is further off is only named.

export const scale = (low, high, from, to) => (value) =>
  from + ((value - low) / (high - low || 1)) * (to - from);
const round = (number) => Math.round(number * 10) / 10;

function bounds(rows, getters) {
  let [low, high] = [Infinity, -Infinity];
  for (const of of getters) {
    for (const row of rows) {
      const value = of(row);
      if (present(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return [low, high];
}

export function extentOf({ rows, height, lines }) {
  let [low, high] = bounds(rows, [
    height,
    ...lines.filter((line) => line.kind !== "spec").map((line) => line.of),
  ]);
  const own = high - low;
  for (const line of lines.filter((line) => line.kind === "spec")) {
    const [least, most] = bounds(rows, [line.of]);
    const wider = [Math.min(low, least), Math.max(high, most)];
    if (!own || own >= LEAST_SHARE * (wider[1] - wider[0])) [low, high] = wider;
  }
  const margin = 0.09 * (high - low) || Math.abs(high) * 0.01 || 1;
  return [low - margin, high + margin];
}

export function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 2.6);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= 0.85 * rough);
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.min(Math.max(Math.floor(high / step) - first + 1, 0) || 0, 20) },
    (_, i) => (first + i) * step,
  );
}

/** Through the values, and broken where one is missing or the line paused. With `half`, in steps that wide. */
function path(xs, ys, longest, half = 0) {
  const joins = (i) => ys[i] !== null && (ys[i - 1] ?? null) !== null && xs[i] - xs[i - 1] <= longest;
  return ys
    .map((y, i) => {
      if (y === null) return "";
      if (!half) return joins(i) ? `L${xs[i]} ${y}` : `M${xs[i]} ${y}h0`;
      const isLevel = joins(i + 1) && ys[i + 1] === y;
      const end = isLevel ? "" : `H${round(joins(i + 1) ? (xs[i] + xs[i + 1]) / 2 : xs[i] + half)}`;
      return `${joins(i) ? (ys[i - 1] === y ? "" : `V${y}`) : `M${round(xs[i] - half)} ${y}`}${end}`;
    })
    .join("");
}

/** A bar for each stretch of a thinned trace, from its least value to its greatest. */
function spread(rows, xs, ys) {
  const places = rows.flatMap((row, i) => (row.isSummary ? [i] : []));
  const bar = (first, last) =>
    ys[first] === null || (ys[last] ?? null) === null
      ? ""
      : `M${xs[first]} ${ys[first]}H${xs[last]}V${ys[last]}H${xs[first]}z`;
  return places.map((place, i) => (i % 2 ? "" : bar(place, places[i + 1]))).join("");
}

const SHAPES = {
  dot: (x, y) => `M${x} ${y}h0`,
  up: (x, y, r) => `M${x} ${y - 1.15 * r}l${r} ${1.9 * r}h${-2 * r}z`,
  down: (x, y, r) => `M${x} ${y + 1.15 * r}l${r} ${-1.9 * r}h${-2 * r}z`,
  diamond: (x, y, r) => `M${x} ${y - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`,
  cross: (x, y, r) => `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
};

/** `x` and `y` are scales, and `size` is that of a mark. */
export function drawStrip(strip, x, y, [low, high], size) {
  const { rows } = strip;
  const xs = rows.map((row) => round(x(row.at)));
  const heights = (of) =>
    rows.map(of).map((value) => (present(value) && value >= low && value <= high ? round(y(value)) : null));
  const ys = heights(strip.height);
  const step = usualStep(rows.map((row) => x(row.at))) || 4 * size;
  const [longest, isDense] = [Math.max(PAUSE * step, 2 * size), step < 0.6 * size];

  const marks = (kind, chosen, shape, radius) => {
    const each = rows.flatMap((row, i) =>
      ys[i] !== null && chosen(row) ? [SHAPES[shape(row)](xs[i], ys[i], radius)] : [],
    );
    return each.length > 0 && svg("path", { class: kind, d: each.join("") });
  };
  const thinned = rows.findLastIndex((row) => row.isSummary) + 1;
  const isOutside = (row) => strip.isMeasured && isOutOfSpec(row);
  return [
    strip.lines.map(({ kind, of }) => {
      const levels = heights(of);
      const varies = new Set(levels).size > 8;
      const d = path(
        xs,
        levels,
        varies ? longest : Infinity,
        varies && isDense ? 0 : Math.min(step / 2, 2 * size),
      );
      return d && svg("path", { class: `${kind}${varies ? " varies" : ""}`, d });
    }),
    thinned > 0 && svg("path", { class: "spread", d: spread(rows, xs, ys) }),
    !strip.isScatter &&
      svg("path", {
        class: `values${isDense ? " dense" : ""}`,
        d: path(xs.slice(thinned), ys.slice(thinned), longest),
      }),
    (strip.isScatter || step > 1.1 * size) &&
      marks(
        strip.isScatter ? "dots items" : "dots",
        (row) => !row.isSummary,
        () => "dot",
      ),
    strip.signals &&
      marks(
        "signals",
        (row) => strip.signals(row) && !isOutside(row),
        (row) => ["down", "diamond", "up"][row.signal + 1],
        size,
      ),
    marks("outside halo", isOutside, () => "cross", 0.85 * size),
    marks("outside", isOutside, () => "cross", 0.85 * size),
  ];
}

export function shade(kind, start, end, { strips }) {
  return strips.map((strip) =>
    svg("rect", {
      class: kind,
      x: start,
      width: Math.max(end - start, 1.5),
      y: strip.top,
      height: strip.bottom - strip.top,
    }),
  );
}
