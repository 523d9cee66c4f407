// A line's alarms and notes, as lists beside its charts.

import { html, show } from "../dom.js";
import { address } from "../feed.js";
import { moment } from "../time.js";
import { dotted } from "../words.js";
import { alarmRow } from "./alarms.js";
import { isOpen, isUnanswered } from "./content.js";

const FIRST_ROWS = 12;
const LATEST_NOTES = 8;

export class Log {
  #redraw;
  #showsAllRows = false;
  #alarms = html("section", { class: "log" });
  #notes = html("section", { class: "log notes" });
  element = html("div", { class: "logs stack" }, this.#alarms, this.#notes);

  constructor(redraw) {
    this.#redraw = redraw;
  }

  update(chosen, { episodes, focus, period, notes }, { hasHistory, hasMore }) {
    const listed = inView(episodes, chosen, period);
    const shown = this.#showsAllRows ? listed : listed.slice(0, FIRST_ROWS);
    const hidden = listed.length - shown.length;
    const rows = shown.map((each) => alarmRow(each, focus));
    const showAll = () => {
      this.#showsAllRows = true;
      this.#redraw();
    };
    const earlier = "There are earlier ones. Choose an earlier or a shorter time to see them.";
    show(
      this.#alarms,
      html(
        "div",
        { class: "row" },
        html("h2", {}, period ? "Alarms in this time" : "Latest alarms"),
        hasHistory && html("a", { class: "link", href: address("causes", { name: chosen.name }) }, "Causes"),
      ),
      rows.length ? html("ol", {}, rows) : html("p", { class: "quiet" }, "None."),
      hidden > 0 && html("button", { type: "button", onclick: showAll }, `Show ${hidden} more`),
      hidden === 0 && hasMore && html("p", { class: "quiet" }, earlier),
    );

    const latest = notes.slice(period ? 0 : -LATEST_NOTES).reverse();
    show(this.#notes, html("h2", {}, "Notes"), html("ol", {}, latest.map(noteRow)));
    this.#notes.hidden = !notes.length;
  }
}

/** Those that are open come first. Among the latest, those that wait for an answer come next. */
function inView(episodes, chosen, period) {
  const touches = (each) =>
    (each.since.time ?? each.raised) <= period.to && (isOpen(each) || each.cleared >= period.from);
  return episodes
    .filter((each) => (!period || touches(each)) && [null, each.chart].includes(chosen.chart))
    .sort((a, b) => isOpen(b) - isOpen(a) || (chosen.isLatest && isUnanswered(b) - isUnanswered(a)));
}

function noteRow({ text, time, user, chart }) {
  const details = dotted(moment(Math.floor(time / 60) * 60), user, chart);
  return html("li", {}, html("div", {}, text, html("div", { class: "quiet" }, details)));
}
