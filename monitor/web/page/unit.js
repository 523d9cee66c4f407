// All that was measured of one unit.

import { html } from "./dom.js";
import { address } from "./feed.js";
import { moment } from "./time.js";
import { badge, dotted, number, partOf } from "./words.js";

const MOST_VALUES = 60;

function valueRow({ name, value, lsl, usl, is_out_of_spec: isOutside }) {
  const text =
    typeof value === "number"
      ? number(value)
      : Object.entries(value ?? {})
          .map(([field, each]) => `${field} ${each === null ? "–" : number(each)}`)
          .join(", ");
  const verdict = isOutside
    ? badge("spec")
    : (lsl ?? usl) !== null && html("span", { class: "quiet" }, "Within spec");
  return html("tr", {}, html("th", { scope: "row" }, name), html("td", {}, text), html("td", {}, verdict));
}

/** A table for each line that measured it. */
export function unitCard(unit, values) {
  const lines = [...new Set(values.map((value) => value.line))].map((line) => {
    const own = values.filter((value) => value.line === line).slice(-MOST_VALUES);
    return [
      html(
        "p",
        {},
        html("a", { class: "link", href: address("line", { name: line, unit }) }, line),
        html("span", { class: "quiet" }, ` · ${dotted(partOf(own.at(-1)), moment(own.at(-1).time))}`),
      ),
      html("table", {}, own.map(valueRow)),
    ];
  });
  return html("section", { class: "unit-card" }, html("h2", {}, `Unit ${unit}`), lines);
}
