// Alarms: one row for each in the list, and a card for those that are open or in view.

import { html, show } from "../dom.js";
import { Reading, address } from "../feed.js";
import { duration, moment, stretch } from "../time.js";
import { counted, dotted, endingWords, kindOf, partOf, ruleWords, shapeOf, summaryOf } from "../words.js";
import { isOpen } from "./content.js";
import { LATEST, linkTo } from "./selection.js";

const linkOf = (episode) => linkTo({ ...LATEST, chart: null, q: null, episode: episode.episode });
const headline = (episode) => html("strong", { class: "headline" }, shapeOf(kindOf(episode)), ruleWords(episode.rule, episode.side));
const subject = (episode) => dotted(episode.chart, partOf(episode));
const state = (episode) => html("span", { class: `tag ${isOpen(episode) ? "open" : ""}` }, isOpen(episode) ? "Open" : "Ended");

function times(episode) {
  if (isOpen(episode)) return `Raised ${moment(episode.raised)}`;
  // A reset bears the time of the wall clock, which old measurements may be far from.
  if (episode.cleared < episode.raised) return dotted(moment(episode.raised), endingWords(episode.reason));
  return dotted(stretch(episode.raised, episode.cleared), duration(episode.cleared - episode.raised), endingWords(episode.reason));
}

export function alarmRow(episode, focus) {
  return html(
    "li",
    { class: `${kindOf(episode)}${isOpen(episode) ? " open" : ""}` },
    html(
      "a",
      { href: linkOf(episode), "aria-current": episode === focus && "true" },
      html("div", { class: "row" }, headline(episode), isOpen(episode) && state(episode)),
      html("p", {}, subject(episode)),
      html("p", { class: "quiet" }, times(episode)),
    ),
  );
}

export class AlarmCard {
  #what = html("div");
  #hold = html("div", { class: "hold-list" });
  #units;

  constructor(changed) {
    this.#units = new Reading(changed);
    this.element = html("section", {}, this.#what, this.#hold);
  }

  /** `version` changes when the history gains a point. */
  update(episode, { isFocus, hasHistory, version }) {
    this.element.className = `alarm-card ${kindOf(episode)}${isOpen(episode) ? " open" : ""}`;
    show(
      this.#what,
      html("div", { class: "row top" }, isFocus ? headline(episode) : html("a", { href: linkOf(episode) }, headline(episode)), state(episode)),
      html("h2", {}, summaryOf(episode)),
      html("p", { class: "quiet" }, dotted(partOf(episode), times(episode))),
    );
    const query = { episode: episode.episode };
    this.#units.want(episode.is_recorded ? episode.episode : null, `${episode.reason} ${version}`, address("api/history/hold", query));
    show(this.#hold, html("h3", {}, "Units to hold"), html("p", {}, holdRange(episode)), hasHistory && this.#holdList(episode, query));
  }

  #holdList(episode, query) {
    const { data, error } = this.#units;
    if (!data) return html("p", { class: "quiet" }, error ? `They cannot be listed: ${error.error}` : episode.is_recorded ? "Counting…" : "The list follows once the history has this alarm.");
    const unnamed = data.out_of_spec - data.named.length;
    return [
      html("p", {}, html("b", {}, counted(data.count, "unit")), isOpen(episode) && " so far", ", ", html("b", { class: data.out_of_spec > 0 && "bad" }, data.out_of_spec ? data.out_of_spec.toLocaleString() : "none"), " out of specification"),
      data.named.length > 0 && html("p", { class: "units" }, data.named.map((unit) => html("a", { href: linkTo({ ...LATEST, unit }) }, unit)), unnamed > 0 && `and ${unnamed.toLocaleString()} more`),
      data.warnings.map((text) => html("p", { class: "remark" }, text)),
      html(
        "p",
        { class: "buttons" },
        html("a", { class: "button", href: address("api/history/hold.xlsx", query), download: "" }, "Download for Excel"),
        html("a", { class: "button", href: address("api/history/hold.csv", query), download: "" }, "CSV"),
      ),
    ];
  }
}

function holdRange({ since, until }) {
  const place = ({ unit, time, index }) => unit ?? (time === null ? `point ${index.toLocaleString()}` : moment(time));
  const when = since.unit !== null && since.time !== null && (until?.time ? stretch(since.time, until.time) : `since ${moment(since.time)}`);
  const range = !until ? `From ${place(since)} on` : place(since) === place(until) ? place(since) : `${place(since)} to ${place(until)}`;
  return [range, when && html("span", { class: "quiet" }, ` (${when})`)];
}
