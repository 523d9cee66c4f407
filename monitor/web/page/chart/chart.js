// A control chart: strips above one time axis, with the hold ranges shaded.

import { html, show, svg } from "../dom.js";
import { stretch, timeTicks } from "../time.js";
import { counted, number } from "../words.js";
import { LETTER, drawStrip, extentOf, scale, shade, ticks } from "./drawing.js";
import { holdRanges } from "./holds.js";
import { edgeLabels, labelsOf } from "./labels.js";
import { baseline, noteMarks, unitMark } from "./marks.js";
import { Pointer } from "./pointer.js";
import { isOutOfSpec, placed } from "./rows.js";
import { stripsOf } from "./strips.js";

// In em.
const [STRIP, TITLE, AXIS, NARROW] = [9.5, 1.75, 2.9, 44];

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
    if (!strips.length) {
      show(this.#picture);
      this.#pointer.follow(null);
      return;
    }

    // The margins are the same for most charts, so that their axes line up.
    const room = (texts, least) => (LETTER * Math.max(least, ...texts.map((text) => text.length)) + 0.7) * em;
    const labels = strips.map(labelsOf);
    const levels = strips.flatMap((strip) => strip.levels.map(([, text]) => text));
    const names = labels.flat().map((label) => label.text);
    const [left, right] = isNarrow ? [room(levels, 3), width] : [room(levels, 5), width - room(names, 11)];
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
      shade("ground", left, right, frame),
      baseline(rows, frame),
      holdRanges(episodes, focus, rows, frame),
      times.map((tick) => timeTick(tick, width, frame)),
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

function timeTick([time, label, day], width, { x, bottom, em, strips }) {
  const at = x(time);
  const written = (kind, text, below) => {
    if (!text) return null;
    const middle = Math.min(at, width - (LETTER * em * text.length) / 2);
    return svg("text", { class: kind, x: middle, y: bottom + below * em }, text);
  };
  return [
    strips.map((strip) => svg("line", { class: "grid", x1: at, x2: at, y1: strip.top, y2: strip.bottom })),
    written("tick", label, 1.3),
    written("day", day, 2.5),
  ];
}
