// A control chart: strips above one time axis, with the hold ranges shaded.

import { html, show, svg } from "../dom.js";
import { moment, stretch, timeTicks } from "../time.js";
import { counted, number } from "../words.js";
import { drawStrip, extentOf, scale, ticks } from "./drawing.js";
import { Pointer } from "./pointer.js";
import { isOutOfSpec, isPoint, placed, present, usualStep } from "./rows.js";
import { stripsOf } from "./strips.js";

// In em.
const [STRIP, TITLE, AXIS, LETTER, NARROW] = [9.5, 1.75, 2.9, 0.62, 44];

export class ControlChart {
  #picture = svg("svg", { class: "plot", role: "img" });
  #pointer;
  #drawn = null;
  period = null;

  constructor(zoom) {
    this.element = html("div", { class: "chart" }, this.#picture);
    this.#pointer = new Pointer(this.element, zoom);
  }

  /** Without a `period`, the axis fits the rows. `focus` is an alarm's id, and `unit` a unit to point out. */
  update(content) {
    const { rows, chart, ...rest } = content;
    const version = JSON.stringify([this.element.clientWidth, rows.length, rows[0], rows.at(-1), rest]);
    if (version !== this.#drawn) this.#draw({ ...content, rows: placed(rows) });
    this.#drawn = version;
  }

  #draw({ chart, title, rows, period, episodes, focus, unit, notes, stature }) {
    const [width, em] = [this.element.clientWidth, parseFloat(getComputedStyle(this.#picture).fontSize)];
    const suspects = (episodes.find((each) => each.episode === focus) ?? episodes.at(-1))?.fields;
    const isNarrow = width < NARROW * em;
    let bottom = 0;
    const strips = stripsOf(chart, rows, suspects).map((strip) => {
      const [top, extent] = [bottom + TITLE * em, extentOf(strip)];
      bottom = top + strip.weight * STRIP * em * (isNarrow ? 0.95 : stature);
      const levels = ticks(...extent, (bottom - top) / (2.4 * em));
      const label = (level) =>
        strip.isShare ? `${number(Math.round(100 * level))}%` : number(level, (extent[1] - extent[0]) / 100);
      return {
        ...strip,
        top,
        bottom,
        extent,
        y: scale(...extent, bottom, top),
        levels: levels.map((level) => [level, label(level)]),
      };
    });
    this.#picture.setAttribute("height", strips.length ? bottom + AXIS * em : 0);
    if (!strips.length) return (show(this.#picture), this.#pointer.follow(null));

    // The margins are the same for most charts, so that their axes line up.
    const room = (texts, least) => (LETTER * Math.max(least, ...texts.map((text) => text.length)) + 0.7) * em;
    const labels = strips.map(labelsOf);
    const left = room(
      strips.flatMap((strip) => strip.levels.map(([, text]) => text)),
      isNarrow ? 3 : 5,
    );
    const right =
      width -
      (isNarrow
        ? 0
        : room(
            labels.flat().map((label) => label.text),
            11,
          ));
    const [from, to] = [period?.from ?? rows[0].at, Math.max(period?.to ?? -Infinity, rows.at(-1).at)];
    const margin = 0.008 * (to - from) || 30;
    const x = scale(from - margin, to + margin, left, right);
    const frame = { x, left, right, top: strips[0].top, bottom, em, strips };
    const times = timeTicks(from - margin, to + margin, (right - left) / (5.5 * em));
    const [signals, outside] = [rows.filter((row) => row.rule).length, rows.filter(isOutOfSpec).length];

    this.period = { from, to };
    this.#picture.setAttribute(
      "aria-label",
      `${title}, ${stretch(from, to)}: ${counted(signals, "signal")}, ${outside} out of specification`,
    );
    show(
      this.#picture,
      strips.map((strip) =>
        svg("rect", {
          class: "ground",
          x: left,
          y: strip.top,
          width: right - left,
          height: strip.bottom - strip.top,
        }),
      ),
      baseline(rows, frame),
      holdRanges(episodes, focus, rows, frame),
      times.map(([time, label, day]) => [
        strips.map((strip) =>
          svg("line", { class: "grid", x1: x(time), x2: x(time), y1: strip.top, y2: strip.bottom }),
        ),
        [label, day].map(
          (text, row) =>
            text &&
            svg(
              "text",
              {
                class: row ? "day" : "tick",
                x: Math.min(x(time), width - (LETTER * em * text.length) / 2),
                y: bottom + (1.3 + 1.2 * row) * em,
              },
              text,
            ),
        ),
      ]),
      strips.map((strip, place) => [
        svg("text", { class: "title", x: left, y: strip.top - 0.45 * em }, strip.title),
        strip.levels.map(([level, text]) => [
          svg("line", { class: "grid", x1: left, x2: right, y1: strip.y(level), y2: strip.y(level) }),
          svg("text", { class: "level", x: left - 0.5 * em, y: strip.y(level) + 0.35 * em }, text),
        ]),
        drawStrip(strip, x, strip.y, strip.extent, 0.36 * em),
        edgeLabels(labels[place], strip, frame, isNarrow),
      ]),
      noteMarks(notes, !period || period.isOpen, frame),
      unitMark(unit, frame),
    );
    this.#pointer.follow({
      ...frame,
      fields: chart.fields,
      timeAt: scale(left, right, from - margin, to + margin),
    });
  }
}

/** Each line's name with its latest value, from the top down. An arrow points to one that is off the strip. */
function labelsOf({ lines, rows, extent: [low, high] }) {
  const labels = lines.flatMap(({ kind, label, of, isBare }) => {
    const row = label && rows.findLast((each) => present(of(each)));
    if (!row) return [];
    const [value, arrow] = [of(row), of(row) > high ? " ↑" : of(row) < low ? " ↓" : ""];
    return {
      kind,
      value: Math.min(Math.max(value, low), high),
      text: isBare ? label : `${label} ${number(value, kind === "spec" ? 0 : high - low)}${arrow}`,
    };
  });
  return labels.sort((a, b) => b.value - a.value);
}

/** Labels of lines that lie close together are moved apart. A phone has them inside, clear of the newest points. */
function edgeLabels(labels, strip, { left, right, em }, isInside) {
  const shown = labels.filter(({ kind }) => !isInside || kind !== "center");
  const middle = (strip.top + strip.bottom) / 2;
  const ys = shown
    .map(({ value }) => strip.y(value))
    .map((y) => y + em * (!isInside ? 0.35 : y < middle && y - strip.top > em ? -0.3 : 1));
  for (let i = 0; i < ys.length; i++) ys[i] = Math.max(ys[i], (ys[i - 1] ?? strip.top - 0.4 * em) + 1.1 * em);
  for (let i = ys.length - 1; i >= 0; i--)
    ys[i] = Math.min(ys[i], (ys[i + 1] ?? strip.bottom + 1.2 * em) - 1.1 * em);
  return shown.map(({ kind, text }, i) =>
    svg("text", { class: `label of-${kind}`, x: (isInside ? left : right) + 0.4 * em, y: ys[i] }, text),
  );
}

function shade(kind, start, end, { strips }) {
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

function baseline(rows, frame) {
  const points = rows.filter(isPoint);
  const judged = points.findIndex((row) => present(row.center));
  if (!points.length || judged === 0) return null;
  const [start, end] = [frame.x(points[0].at), frame.x(points.at(judged).at)];
  return (
    end - start > frame.em && [
      shade("baseline", start, end, frame),
      end - start > 8 * frame.em &&
        svg("text", { class: "label", x: start + 0.4 * frame.em, y: frame.top + 1.1 * frame.em }, "Learning"),
    ]
  );
}

/** Where an alarm is in view, only its own range is shaded in full. */
function holdRanges(episodes, focus, rows, frame) {
  const { x, left, right, top, em, strips } = frame;
  const half = usualStep(rows.filter(isPoint).map((row) => x(row.at))) / 2;
  const at = (place, episode) => {
    const isOwn = (row) =>
      episode.rule !== "spec" &&
      row.index === place.index &&
      Math.abs(row.time - (place.time ?? row.time)) < 1e-3;
    return rows.find(isOwn)?.at ?? place.time ?? episode.raised;
  };
  const ranges = episodes
    .map((episode) => {
      const first = at(episode.since, episode);
      // A subgroup bears the time of its last item, and the others are held too.
      const items =
        episode.rule === "spec"
          ? []
          : rows.slice(rows.findLastIndex((row) => isPoint(row) && row.at < first) + 1);
      const start =
        items[0] && !isPoint(items[0]) && items[0].at < first ? x(items[0].at) - 2 : x(first) - half;
      return {
        episode,
        start: Math.max(start, left),
        end: Math.min(x(episode.until ? at(episode.until, episode) : rows.at(-1).at) + half, right),
      };
    })
    .filter(({ start, end }) => end >= start)
    .sort(
      (a, b) =>
        (b.episode.episode === focus) - (a.episode.episode === focus) || b.end - b.start - (a.end - a.start),
    );
  const taken = [[left, left + LETTER * em * strips[0].title.length]];
  const hasFocus = ranges[0]?.episode.episode === focus;
  const isFaint = ({ episode }) => hasFocus && episode.episode !== focus;
  const labels = ranges
    .filter((range) => !isFaint(range))
    .map(({ start, end }, place, all) => {
      if (all.slice(0, place).some((wider) => start <= wider.end && end >= wider.start)) return null;
      const half = 3.3 * em;
      const middle = Math.min(Math.max((start + end) / 2, place ? 0 : taken[0][1] + half), right - half);
      if (taken.some(([from, to]) => middle + half > from && middle - half < to - 1)) return null;
      taken.push([middle - half, middle + half]);
      return svg("text", { class: "hold-label", x: middle, y: top - 0.5 * em }, "Hold range");
    });
  return [
    svg(
      "g",
      { class: "holds faint" },
      ranges
        .filter((range) => isFaint(range) && (range.start < ranges[0].start || range.end > ranges[0].end))
        .map(({ start, end }) => shade("hold", start, end, frame)),
    ),
    svg(
      "g",
      { class: "holds" },
      ranges.filter((range) => !isFaint(range)).map(({ start, end }) => shade("hold", start, end, frame)),
    ),
    ranges
      .filter((range) => !isFaint(range))
      .map(({ start, end }) =>
        svg("line", { class: "hold-edge", x1: start, x2: Math.max(end, start + 1.5), y1: top, y2: top }),
      ),
    labels,
  ];
}

/** On a chart that follows the line, what has happened since the last point is at the right edge. */
function noteMarks(notes, isFollowing, frame) {
  const placed = notes.map((note) => ({
    ...note,
    at: Math.min(frame.x(note.time), isFollowing ? frame.right : Infinity),
  }));
  return placed
    .filter(({ at }) => at >= frame.left && at <= frame.right)
    .map((note, place, all) => noteMark(note, all[place + 1], frame));
}

/** Its text runs to the next note, or else to the left where there is more room. */
function noteMark(note, next, { left, right, top, bottom, em }) {
  const { at } = note;
  const isLeftward = !next && right - at < Math.min(LETTER * note.text.length + 1, 16) * em;
  const letters = Math.floor(
    ((isLeftward ? Math.min(at - left, 24 * em) : (next?.at ?? right) - at) / em - 1) / LETTER,
  );
  const text =
    note.text.length <= letters ? note.text : letters > 3 ? `${note.text.slice(0, letters - 1)}…` : "";
  return svg(
    "g",
    { class: "note" },
    svg("title", {}, `${moment(note.time)}, ${note.user}: ${note.text}`),
    svg("line", { x1: at, x2: at, y1: top, y2: bottom }),
    svg("circle", { cx: at, cy: bottom, r: 0.3 * em }),
    svg(
      "text",
      {
        class: "label",
        x: at + (isLeftward ? -0.5 : 0.5) * em,
        y: bottom - 0.4 * em,
        "text-anchor": isLeftward && "end",
      },
      text,
    ),
  );
}

function unitMark(unit, { x, em, strips }) {
  return strips.map(({ rows, height, y }) =>
    rows
      .filter((row) => unit && row.unit === unit && present(height(row)))
      .map((row) => svg("circle", { class: "found", cx: x(row.at), cy: y(height(row)), r: 0.8 * em })),
  );
}
