// Control charts in SVG: limits labelled at the edge, signals by shape and colour, the baseline set apart.

import { clock, html, number, svg } from "./dom.js";

const LINES = [["ucl", "UCL"], ["center", "CL"], ["lcl", "LCL"]];
const PIXELS_A_POINT = 2.5;

const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);
const present = (value) => typeof value === "number";

function extent(values) {
  const numbers = values.filter(present);
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  const margin = 0.08 * (high - low) || Math.abs(high) * 0.01 || 1;
  return [low - margin, high + margin];
}

/** A path through the values, broken where one is missing. With `half`, it goes in steps that wide. */
function path(xs, values, y, half = 0) {
  return values
    .map((value, i) => {
      if (!present(value)) return "";
      const start = `${present(values[i - 1]) ? "L" : "M"}${(xs[i] - half).toFixed(1)} ${y(value).toFixed(1)}`;
      return half ? `${start}h${(2 * half).toFixed(1)}` : start;
    })
    .join("");
}

function mark(x, y, side, size) {
  const shapes = { upper: "M0-1.2 1.1.8h-2.2z", lower: "M0 1.2 1.1-.8h-2.2z" };
  const d = shapes[side] ?? "M0-1.2 1.1 0 0 1.2-1.1 0z";
  return svg("path", { class: "signal", d, transform: `translate(${x} ${y}) scale(${size})` });
}

function ticks(low, high, count) {
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.max(Math.floor(high / step) - first + 1, 0) || 0 }, (_, i) => (first + i) * step);
}

export function sparkline({ statistic, lcl, ucl, signal }) {
  if (!statistic.some(present)) return "";
  const [width, height] = [280, 56];
  const xs = statistic.map((_, i) => scale(0, statistic.length - 1, 4, width - 4)(i));
  const y = scale(...extent([...statistic, ...lcl, ...ucl]), height - 2, 2);
  return svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, "aria-hidden": "true" },
    [lcl, ucl].map((limit) => svg("path", { class: "limit", d: path(xs, limit, y) })),
    svg("path", { class: "statistic", d: path(xs, statistic, y) }),
    signal.map((on, i) => on && mark(xs[i], y(statistic[i]), statistic[i] < (lcl[i] ?? -Infinity) ? "lower" : "upper", 3)),
  );
}

export class ControlChart {
  #picture = svg("svg", { role: "img" });
  #cursor = svg("line", { class: "cursor" });
  #tip = html("div", { class: "tip", hidden: "" });
  #pointer = null;
  #points = [];
  #xs = [];
  #gap = 0;

  constructor() {
    this.element = html("div", { class: "chart" }, this.#picture, this.#tip);
    const follow = (event) => this.#hover(event.clientX - this.element.getBoundingClientRect().left);
    this.element.addEventListener("pointermove", follow);
    this.element.addEventListener("pointerdown", follow);
    this.element.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.#hover(null));
  }

  update(history, alarms, title) {
    // While a chart learns it has no statistic. Its values are shown until it has one.
    const judged = history.some((point) => present(point.center) || present(point.statistic));
    const heightOf = (point) => (judged ? point.statistic : point.value);
    this.element.hidden = !history.some((point) => present(heightOf(point)));
    if (this.element.hidden) return;

    const { clientWidth: width, clientHeight: height } = this.element;
    const em = parseFloat(getComputedStyle(this.#picture).fontSize);
    const learned = judged ? history.findLastIndex((point) => !present(point.center)) + 1 : 0;
    const sliver = Math.max(Math.round((history.length - learned) / 7), 4); // Of the baseline, which has no line to show.
    const points = history.slice(Math.max(learned - sliver, 0)).slice(-Math.floor((width - 10 * em) / PIXELS_A_POINT));
    const [first, last] = [points[0].index, points.at(-1).index];
    const heights = points.map(heightOf);
    const [low, high] = extent([...heights, ...LINES.flatMap(([key]) => points.map((point) => point[key]))]);
    this.#gap = high - low;

    const levels = ticks(low, high, height / (2.4 * em)).map((level) => [level, number(level, this.#gap / 100)]);
    const labels = LINES.filter(([key]) => present(points.at(-1)[key])).map(([key, name]) => [key, `${name} ${number(points.at(-1)[key], this.#gap)}`]);
    const room = (texts) => 0.6 * em * Math.max(1, ...texts.map(([, text]) => text.length)) + 0.7 * em;
    const [left, right, bottom] = [room(levels), width - room(labels), height - 1.7 * em];
    const x = scale(first - 0.5, last + 0.5, left, right);
    const y = scale(low, high, bottom, 2);
    const xs = points.map((point) => x(point.index));
    const half = (x(1) - x(0)) / 2;
    const band = (from, to, kind) =>
      to >= first && svg("rect", { class: kind, x: x(Math.max(from, first) - 0.5), width: 2 * half * (Math.min(to, last) - Math.max(from, first) + 1), height: bottom });
    const baseline = points.findLast((point) => !present(point.center));

    let lowest = -Infinity; // Labels of limits that lie close together are moved apart.
    const signals = points.filter((point) => point.rule).length;
    this.#picture.setAttribute("aria-label", `${title}: points ${first} to ${last}, with ${signals} signals`);
    this.#picture.replaceChildren(
      ...[
        baseline && band(first, baseline.index, "baseline"),
        baseline && x(baseline.index) - left > 5 * em && svg("text", { x: left + 0.5 * em, y: 1.2 * em }, "baseline"),
        alarms.filter((alarm) => alarm.index <= last).map((alarm) => band(alarm.diagnosis.since.index, alarm.index, "change")),
        levels.flatMap(([level, text]) => [
          svg("line", { class: "grid", x1: left, x2: right, y1: y(level), y2: y(level) }),
          svg("text", { x: left - 0.5 * em, y: y(level) + 0.35 * em, "text-anchor": "end" }, text),
        ]),
        ticks(first, last + 0.1, (right - left) / (7 * em))
          .filter(Number.isInteger)
          .map((index) => svg("text", { x: x(index), y: height - 0.3 * em, "text-anchor": "middle" }, index.toLocaleString())),
        LINES.map(([key]) => svg("path", { class: key === "center" ? "center" : "limit", d: path(xs, points.map((point) => point[key]), y, half) })),
        labels.map(([key, text]) => {
          lowest = Math.max(y(points.at(-1)[key]) + 0.35 * em, lowest + 1.15 * em, em);
          return svg("text", { class: key === "center" ? "" : "limit-label", x: right + 0.5 * em, y: lowest }, text);
        }),
        svg("path", { class: "statistic", d: path(xs, heights, y) }),
        points.map((point, i) => {
          if (point.rule) return mark(xs[i], y(heights[i]), point.signal, 0.36 * em);
          return half > 3 && present(heights[i]) && svg("circle", { class: "dot", cx: xs[i], cy: y(heights[i]), r: 0.18 * em });
        }),
        this.#cursor,
      ]
        .flat()
        .filter(Boolean),
    );
    this.#cursor.setAttribute("y2", bottom);
    [this.#points, this.#xs] = [points, xs];
    this.#hover(this.#pointer);
  }

  #hover(pointer) {
    this.#pointer = pointer;
    this.#tip.hidden = pointer === null || !this.#points.length;
    this.#cursor.classList.toggle("shown", !this.#tip.hidden);
    if (this.#tip.hidden) return;
    const distances = this.#xs.map((x) => Math.abs(x - pointer));
    const place = distances.indexOf(Math.min(...distances));
    const [point, x] = [this.#points[place], this.#xs[place]];
    const values = present(point.value) ? [["value", point.value]] : Object.entries(point.value ?? {}).slice(0, 8);
    this.#tip.replaceChildren(
      html("strong", {}, point.unit === null ? `Point ${point.index}` : `Unit ${point.unit}`),
      ...[
        point.time && clock(point.time),
        ...values.map(([name, value]) => `${name} ${Number(value.toPrecision(10))}`),
        present(point.statistic) && point.statistic !== point.value && `statistic ${number(point.statistic, this.#gap / 10)}`,
        point.rule && `Signal: ${[point.rule, point.signal].filter(Boolean).join(", ")}`,
      ]
        .filter(Boolean)
        .map((text) => html("div", {}, text)),
    );
    for (const end of ["x1", "x2"]) this.#cursor.setAttribute(end, x);
    const fits = x + 12 + this.#tip.offsetWidth < this.element.clientWidth;
    this.#tip.style.left = `${Math.max(fits ? x + 12 : x - 12 - this.#tip.offsetWidth, 0)}px`;
  }
}
