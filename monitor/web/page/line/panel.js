// One chart of a line, with its state and its capability.

import { ControlChart } from "../chart/chart.js";
import { joined, latest, rowsOf } from "../chart/rows.js";
import { html, show } from "../dom.js";
import { Reading, address } from "../feed.js";
import { badge, counted, dotted, kindOf, number, partOf, progress, sentence } from "../words.js";
import { concerns, isOpen } from "./content.js";
import { linkTo } from "./selection.js";

const LATEST_POINTS = 240;
const PIXELS_A_POINT = 5;

export class Panel {
  #above = html("div");
  #below = html("div", { class: "quiet below" });
  #about = html("details", { class: "quiet" });
  #chart;
  #stored;

  constructor(zoom, changed) {
    [this.#chart, this.#stored] = [new ControlChart(zoom), new Reading(changed)];
    this.element = html(
      "section",
      {},
      this.#above,
      this.#chart.element,
      html("footer", {}, this.#below, this.#about),
    );
  }

  get period() {
    return this.element.matches(".empty") ? null : this.#chart.period;
  }

  update(chart, { episodes, focus, period, notes, charts }, chosen, { isJudged, shelves }) {
    const own = episodes.filter((episode) => concerns(episode, chart)).reverse();
    const open = own.filter(isOpen);
    const rows = this.#rows(
      chart,
      period,
      Math.min(...open.map((episode) => episode.since.time ?? episode.raised)),
    );
    const status = !chart.isLive
      ? null
      : !isJudged
        ? "unjudged"
        : open.some((each) => kindOf(each) === "spec")
          ? "spec"
          : open.length
            ? "alarm"
            : chart.phase;
    const [trace, isPending] = [this.#stored.data, this.#stored.isPending];
    const title = dotted(chart.name, partOf(chart));

    this.element.className = `panel ${status ?? ""}${rows.length ? "" : " empty"}${isPending ? " pending" : ""}`;
    show(
      this.#above,
      html(
        "div",
        { class: "row" },
        html(
          "h2",
          {},
          html(
            "a",
            { href: linkTo({ chart: chart.name, q: null }), title: "Show only this chart" },
            chart.name,
          ),
          html("span", { class: "part" }, partOf(chart)),
        ),
        !rows.length &&
          period &&
          html(
            "span",
            { class: "quiet grow" },
            isPending ? "Reading the history…" : "No measurement in this time",
          ),
        shelves.some((shelf) => [null, chart.name].includes(shelf.chart)) &&
          html("span", { class: "badge shelved" }, "Shelved"),
        status && (!period || period.isOpen) && badge(status),
      ),
      !period && chart.learning && progress(chart.learning),
      !period &&
        [
          chart.learning?.problem && `No limits yet: ${chart.learning.problem}`,
          chart.over_budget && `Over its budget: ${chart.over_budget}`,
          chart.problem,
        ].map((text) => text && html("p", { class: "remark" }, sentence(text).replaceAll("`", ""))),
      this.#stored.error &&
        html("p", { class: "remark" }, `Its history cannot be read: ${this.#stored.error.error}`),
    );
    // The old picture stays until the history has answered, so that the page does not jump.
    if (!isPending || !this.#chart.period) {
      const ownNotes = notes.filter((note) => [null, chart.name].includes(note.chart));
      this.#chart.update({
        chart,
        title,
        rows,
        period,
        episodes: own,
        focus: focus?.episode,
        unit: chosen.unit,
        notes: ownNotes,
        stature: charts.length === 1 || chosen.chart ? 1.5 : 1,
      });
    }
    const thinned =
      trace?.is_thinned && `${counted(trace.count, "value")}, drawn as their highs, lows and signals`;
    show(this.#below, rows.length > 0 && dotted(capability(chart.specification, period), thinned));
    show(this.#about, html("summary", {}, "How it judges"), html("p", {}, chart.about));
    this.#about.hidden = !chart.about || !rows.length;
  }

  /** The latest points reach back to the start of any open alarm. */
  #rows(chart, period, since) {
    const query = period
      ? { from: period.from, to: period.isOpen ? null : period.to }
      : { latest: LATEST_POINTS, from: since < Infinity ? since : null };
    const url = address("api/history/trace", { key: chart.key, series: chart.series, ...query });
    this.#stored.want(chart.series ? location.search : null, `${url} ${chart.latest_row}`, url);
    const rows = joined(rowsOf(this.#stored.data), rowsOf(chart.trace));
    if (period) return rows.filter((row) => row.time >= period.from && row.time <= period.to);
    return latest(
      rows,
      Math.min(Math.max(Math.round(this.element.clientWidth / PIXELS_A_POINT), 60), LATEST_POINTS),
      since,
    );
  }
}

/** A view of the past draws the specification of its own time, which may be another. */
function capability(specification, period) {
  if (!specification) return null;
  const { lsl, usl, cpk, ppk, is_not_normal: isNotNormal } = specification;
  const range =
    lsl === null
      ? `at most ${number(usl)}`
      : usl === null
        ? `at least ${number(lsl)}`
        : `${number(lsl)} to ${number(usl)}`;
  const doubt = isNotNormal ? " (these assume a normal process, and its baseline was not one)" : "";
  return dotted(
    `Specification ${period ? "now " : ""}${range}`,
    cpk !== null && `Running Cpk\u00a0${cpk.toFixed(2)}, Ppk\u00a0${ppk.toFixed(2)}${doubt}`,
  );
}
