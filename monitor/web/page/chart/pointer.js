// Pointing at a chart tells of the nearest point, and dragging a mouse across it zooms.

import { html, show } from "../dom.js";
import { moment } from "../time.js";
import { number, ruleOf, ruleWords } from "../words.js";
import { SUBGROUP, isOutOfSpec, present } from "./rows.js";

const SHORTEST_DRAG = 8; // Pixels.
const MOST_FIELDS = 8;

export class Pointer {
  #tip = html("div", { class: "tip", hidden: "" });
  #cursor = html("div", { class: "cursor", hidden: "" });
  #element;
  #frame = null;
  #place = null;
  #dragFrom = null;

  constructor(element, zoom) {
    this.#element = element;
    element.append(this.#cursor, this.#tip);
    const move = (event) => {
      const box = element.getBoundingClientRect();
      this.#place = [event.clientX - box.left, event.clientY - box.top];
      this.#show();
    };
    const leave = () => {
      this.#place = this.#dragFrom = null;
      this.#show();
    };
    element.addEventListener("pointermove", move);
    element.addEventListener("pointerdown", (event) => {
      move(event);
      if (event.pointerType !== "mouse" || event.button) return;
      this.#dragFrom = this.#place[0];
      element.setPointerCapture(event.pointerId);
    });
    element.addEventListener("pointerup", () => {
      const dragged = this.#dragged();
      this.#dragFrom = null;
      if (!dragged) return;
      zoom(...dragged.map(this.#frame.timeAt));
      leave();
    });
    element.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && leave());
    element.addEventListener("pointercancel", leave);
  }

  follow(frame) {
    this.#frame = frame;
    this.#show();
  }

  #dragged() {
    if (this.#dragFrom === null || !this.#frame) return null;
    const [from, to] = [this.#dragFrom, this.#place[0]]
      .map((x) => Math.min(Math.max(x, this.#frame.left), this.#frame.right))
      .sort((a, b) => a - b);
    return to - from >= SHORTEST_DRAG ? [from, to] : null;
  }

  #show() {
    const dragged = this.#dragged();
    this.#cursor.hidden = !(this.#place && this.#frame);
    this.#tip.hidden = this.#cursor.hidden || dragged !== null;
    if (this.#cursor.hidden) return;
    const { x, strips, top, bottom, fields } = this.#frame;
    const strip = strips.find((each) => this.#place[1] <= each.bottom) ?? strips.at(-1);
    const distance = (row) =>
      Math.abs(x(row.at) - this.#place[0]) + Math.abs(strip.y(strip.height(row)) - this.#place[1]) / 10;
    const row = strip.rows
      .filter((each) => present(strip.height(each)))
      .reduce((best, each) => (distance(each) < distance(best) ? each : best));
    const [from, to] = dragged ?? [x(row.at), x(row.at)];
    Object.assign(this.#cursor.style, {
      left: `${from}px`,
      width: `${to - from}px`,
      top: `${top}px`,
      height: `${bottom - top}px`,
    });
    show(this.#tip, describe(row, strip, fields));
    const fits = from + 14 + this.#tip.offsetWidth < this.#element.clientWidth;
    Object.assign(this.#tip.style, {
      left: `${Math.max(fits ? from + 14 : from - 14 - this.#tip.offsetWidth, 0)}px`,
      top: `${strip.top}px`,
    });
  }
}

function describe(row, strip, fields) {
  const height = strip.isShare
    ? `${number(Math.round(100 * strip.height(row)))}%`
    : number(strip.height(row), (strip.extent[1] - strip.extent[0]) / 10);
  if (row.isSummary)
    return [
      html("strong", {}, `About ${moment(row.time)}`),
      html("div", {}, `Reaches ${height}`),
      html("div", {}, "Zoom in to see each point."),
    ];
  const name =
    row.unit === null
      ? row.index
        ? `Point ${row.index.toLocaleString()}`
        : "Measurement"
      : `${row.kind === SUBGROUP ? "Up to unit" : "Unit"} ${row.unit}`;
  const values = row.kind === SUBGROUP ? [] : (row.several ?? [row.value]).slice(0, MOST_FIELDS);
  const facts = [
    moment(row.time),
    ...values.map((value, place) => present(value) && `${fields[place]}: ${number(value)}`),
    (!strip.isMeasured || row.kind === SUBGROUP) && `${strip.title}: ${height}`,
    row.rule && `▲ ${ruleWords(ruleOf(row.rule), row.signal < 0 ? "lower" : "upper")}`,
    isOutOfSpec(row) && "✕ Out of specification",
  ];
  return [html("strong", {}, name), facts.map((text) => (text ? html("div", {}, text) : null))];
}
