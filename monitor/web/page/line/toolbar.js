// Choosing a stretch of time, a unit or a chart.

import { html, show } from "../dom.js";
import { exact, read, stretch, written, zone } from "../time.js";
import { LATEST, NO_PERIOD, linkTo } from "./selection.js";

const PRESETS = { Latest: null, "8 hours": "8h", Day: "24h", Week: "7d", Month: "30d", All: "all" };
const FEW_CHARTS = 8;
const SHORTEST = 0.01; // Seconds.

export const between = (from, to) => {
  const digits = to - from > 120 ? 1 : 1000;
  return {
    ...NO_PERIOD,
    from: exact(Math.floor(from * digits) / digits),
    to: exact(Math.ceil(Math.max(to, from + SHORTEST) * digits) / digits),
  };
};

export class Toolbar {
  #presets = html("nav", { class: "group", "aria-label": "Time range" });
  #summary = html("summary", { class: "button" });
  #ends = ["From", "To"].map((label) =>
    html("input", { type: "datetime-local", step: 1, required: "", "aria-label": label }),
  );
  #zone = html("p", { class: "quiet" });
  #unit = html("input", { type: "search", placeholder: "Find a unit", "aria-label": "Find a unit" });
  #search = html("input", {
    type: "search",
    placeholder: "Find a chart or a part",
    "aria-label": "Find a chart",
    hidden: "",
  });
  #shown = null;

  /** `period` gives the time that is in view. */
  constructor(go, search, period) {
    const move = (label, symbol, start, end) => {
      const onclick = () => {
        const { from, to } = period() ?? {};
        if (from !== undefined) go(between(from + start * (to - from || 60), from + end * (to - from || 60)));
      };
      return html("button", { type: "button", "aria-label": label, title: label, onclick }, symbol);
    };
    const choose = (event) => {
      event.preventDefault();
      picker.open = false;
      go({ ...LATEST, ...between(...this.#ends.map((input) => read(input.value)).sort((a, b) => a - b)) });
    };
    const fill = () => {
      const { from = Date.now() / 1000 - 86400, to = Date.now() / 1000 } = period() ?? {};
      [from, to].forEach((time, place) => (this.#ends[place].value = written(time)));
    };
    const ends = this.#ends.map((input) => html("label", {}, input.getAttribute("aria-label"), input));
    const picker = html(
      "details",
      { class: "picker" },
      this.#summary,
      html(
        "form",
        { class: "popup", onsubmit: choose },
        ends,
        this.#zone,
        html("button", { class: "primary" }, "Show"),
      ),
    );
    const find = (event) => {
      event.preventDefault();
      go({ ...LATEST, unit: this.#unit.value.trim() });
    };
    this.#summary.addEventListener("click", fill);
    this.#search.addEventListener("input", () => search(this.#search.value));
    this.element = html(
      "div",
      { class: "toolbar" },
      this.#presets,
      picker,
      html(
        "div",
        { class: "group" },
        move("Earlier", "‹", -0.5, 0.5),
        move("Zoom out", "−", -0.5, 1.5),
        move("Zoom in", "+", 0.25, 0.75),
        move("Later", "›", 0.5, 1.5),
      ),
      html("div", { class: "finders" }, html("form", { onsubmit: find }, this.#unit), this.#search),
    );
  }

  update(chosen, period, charts) {
    const isCurrent = (last) => (last ? last === chosen.preset : chosen.isLatest);
    show(
      this.#presets,
      Object.entries(PRESETS).map(([label, last]) =>
        html(
          "a",
          { class: "button", href: linkTo({ ...LATEST, last }), "aria-current": isCurrent(last) && "true" },
          label,
        ),
      ),
    );
    show(this.#summary, period ? stretch(Math.floor(period.from), Math.ceil(period.to)) : "Choose a time");
    show(this.#zone, `Times are in ${zone}.`);
    this.#search.hidden = charts <= FEW_CHARTS && !chosen.q && document.activeElement !== this.#search;
    if (this.#shown !== location.search)
      [this.#unit.value, this.#search.value] = [chosen.unit ?? "", chosen.q ?? ""];
    this.#shown = location.search;
  }
}
