// Alarms: one row for each in the list, and a card for those that are open or in view.

import { html, show } from "../dom.js";
import { Reading, address } from "../feed.js";
import { lasting, moment, read, stretch } from "../time.js";
import {
  counted,
  dotted,
  endingWords,
  kindOf,
  partOf,
  ruleWords,
  sentence,
  shapeOf,
  summaryOf,
} from "../words.js";
import { Answer } from "./answer.js";
import { heldRange, isOpen, isUnanswered } from "./content.js";
import { LATEST, linkTo } from "./selection.js";

const FINDINGS_EVERY = 10_000;

const linkOf = (episode) => linkTo({ ...LATEST, chart: null, q: null, episode: episode.episode });
const headline = (episode) =>
  html("strong", { class: "headline" }, shapeOf(kindOf(episode)), ruleWords(episode.rule, episode.side));
const subject = (episode) => dotted(episode.chart, partOf(episode));
const state = (episode) =>
  html("span", { class: `tag ${isOpen(episode) ? "open" : ""}` }, isOpen(episode) ? "Open" : "Ended");

function times(episode) {
  if (isOpen(episode)) return `Raised ${moment(episode.raised)}`;
  // A line's clock may have been set back meanwhile.
  if (episode.cleared < episode.raised) return dotted(moment(episode.raised), endingWords(episode.reason));
  return dotted(
    stretch(episode.raised, episode.cleared),
    lasting(episode.cleared - episode.raised),
    endingWords(episode.reason),
  );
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
      isUnanswered(episode)
        ? html("p", { class: "unanswered" }, "Not answered")
        : episode.answer &&
            html(
              "p",
              {},
              `✓ ${sentence(episode.answer.cause)}`,
              html("span", { class: "quiet" }, ` · ${episode.answer.user}`),
            ),
    ),
  );
}

export class AlarmCard {
  #what = html("div");
  #hold = html("div", { class: "hold-list" });
  #reaction = html("div", { class: "reaction" });
  #earlier = html("div", { class: "earlier" });
  #units;
  #findings;

  constructor(changed, answered) {
    [this.#units, this.#findings, this.answer] = [
      new Reading(changed),
      new Reading(changed, { isShort: true }),
      new Answer(answered),
    ];
    this.element = html(
      "section",
      {},
      this.#what,
      this.#reaction,
      this.answer.element,
      this.#earlier,
      this.#hold,
    );
  }

  /** `version` changes when the history gains a point. */
  update(episode, { isFocus, hasHistory, version, related }) {
    this.element.className = `alarm-card ${kindOf(episode)}${isOpen(episode) ? " open" : ""}`;
    show(
      this.#what,
      html(
        "div",
        { class: "row top" },
        isFocus ? headline(episode) : html("a", { href: linkOf(episode) }, headline(episode)),
        state(episode),
      ),
      html("h2", {}, summaryOf(episode)),
      html("p", { class: "quiet" }, dotted(partOf(episode), times(episode))),
    );
    const query = { episode: episode.episode };
    this.#findings.want(
      episode.episode,
      `${episode.answer?.id} ${Math.floor(Date.now() / FINDINGS_EVERY)}`,
      address("api/findings", query),
    );
    const { reaction, earlier = [] } = this.#findings.data ?? {};
    show(this.#reaction, reaction && [html("h3", {}, "What to do"), html("p", {}, reaction.trim())]);
    this.answer.update(episode, this.#findings, related.filter(isUnanswered));
    show(
      this.#earlier,
      earlier.length > 0 && [html("h3", {}, "Found the last times"), earlier.map(earlierRow)],
    );
    this.#units.want(
      episode.is_recorded ? episode.episode : null,
      `${episode.reason} ${version}`,
      address("api/history/hold", query),
    );
    show(
      this.#hold,
      html("h3", {}, "Units to hold"),
      html("p", {}, holdRange(episode, this.#units.data, this.#findings.data?.has_subgroups)),
      hasHistory && this.#holdList(episode, query),
      widerAlarm(episode, related),
    );
  }

  #holdList(episode, query) {
    const { data, error } = this.#units;
    if (!data)
      return html(
        "p",
        { class: "quiet" },
        error
          ? `They cannot be listed: ${error.error}`
          : episode.is_recorded
            ? "Counting…"
            : "The list follows once the history has this alarm.",
      );
    const unnamed = data.out_of_spec - data.named.length;
    return [
      html(
        "p",
        {},
        html("b", {}, counted(data.count, "unit")),
        isOpen(episode) && " so far",
        data.out_of_spec !== null && [
          ", ",
          html(
            "b",
            { class: data.out_of_spec > 0 && "bad" },
            data.out_of_spec ? data.out_of_spec.toLocaleString() : "none",
          ),
          " out of specification",
        ],
      ),
      data.named.length > 0 &&
        html(
          "p",
          { class: "units" },
          data.named.map((unit) => html("a", { href: linkTo({ ...LATEST, unit }) }, unit)),
          unnamed > 0 && `and ${unnamed.toLocaleString()} more`,
        ),
      data.warnings.map((text) => html("p", { class: "remark" }, text)),
      data.can_download &&
        html(
          "p",
          { class: "buttons" },
          html(
            "a",
            { class: "button", href: address("api/history/hold.xlsx", query), download: "" },
            "Download for Excel",
          ),
          html("a", { class: "button", href: address("api/history/hold.csv", query), download: "" }, "CSV"),
        ),
    ];
  }
}

/** Whoever holds only this alarm's units would ship the others of the same change. */
function widerAlarm(episode, related) {
  const [start, end] = heldRange(episode);
  const wider = related.find(
    (other) => other.rule !== "spec" && (heldRange(other)[0] < start || heldRange(other)[1] > end),
  );
  const link = wider && html("a", { class: "link", href: linkOf(wider) }, ruleWords(wider.rule, wider.side));
  return (
    link && html("p", { class: "remark" }, "An alarm of the same time may have more units to hold: ", link)
  );
}

function earlierRow(episode) {
  const { cause, action, user, raised } = episode;
  return html(
    "a",
    { href: linkOf(episode) },
    html("p", {}, html("b", {}, sentence(cause)), action && `: ${action}`),
    html("p", { class: "quiet" }, dotted(moment(read(raised)), user)),
  );
}

/** An alarm names a subgroup by its last unit. The history's list knows the first. */
function holdRange(episode, list, hasSubgroups) {
  const [first, last] = list && !list.warnings.length ? list.ends : [];
  const [since, until] = [first ?? episode.since, episode.until && (last ?? episode.until)];
  const whole = !first && hasSubgroups && episode.rule !== "spec" && ", with the whole of the first subgroup";
  const place = ({ unit, time, index }) =>
    unit ?? (time === null ? `point ${index.toLocaleString()}` : moment(time));
  const when =
    since.unit !== null &&
    since.time !== null &&
    (until?.time ? stretch(since.time, until.time) : `since ${moment(since.time)}`);
  const range = !until
    ? `From ${place(since)} on`
    : place(since) === place(until)
      ? place(since)
      : `${place(since)} to ${place(until)}`;
  return [range, whole, when && html("span", { class: "quiet" }, ` (${when})`)];
}
