// One line: its alarms and its charts, now or at any time that the history has.

import { KeyedList, html, show } from "../dom.js";
import { Feed, address } from "../feed.js";
import { ago, zone } from "../time.js";
import { unitCard } from "../unit.js";
import { badge, dotted, kindOf } from "../words.js";
import { AlarmCard, alarmRow } from "./alarms.js";
import { contentOf, isOpen } from "./content.js";
import { Panel } from "./panel.js";
import { goTo, linkTo, selection } from "./selection.js";
import { Toolbar, between } from "./toolbar.js";

const MOST_CARDS = 3;
const FIRST_ROWS = 12;

const KEY = [["signals", "Signal"], ["outside", "Out of specification"], ["limit", "Control limit"], ["spec", "Specification"], ["hold", "Hold range: the units to hold"], ["baseline", "Learning"]];

export class LineView {
  notices = [];
  #page;
  #live = null; // The worker's latest answer.
  #stored = null; // The history's, for this selection.
  #storedError = null;
  #isDrawDue = false;
  #showsAllRows = false;
  #heading = html("div", { class: "heading" });
  #found = html("div");
  #footer = html("div", { class: "footer" });
  #log = html("section", { class: "log" });
  #cards = new KeyedList(html("div", { class: "stack" }), () => new AlarmCard(() => this.#drawSoon()));
  #panels = new KeyedList(html("div", { class: "panels" }), () => new Panel((from, to) => this.#go(between(from, to)), () => this.#drawSoon()));
  #toolbar = new Toolbar((changes) => this.#go(changes), (q) => this.#search(q), () => this.#panels.items.find((panel) => panel.period)?.period);
  #history = new Feed(() => this.#historyAddress(), (answer) => this.#takeHistory(answer), 2);

  constructor(page) {
    this.#page = page;
    const key = html("p", { class: "key quiet" }, KEY.map(([kind, text]) => html("span", { class: `key-${kind}` }, text)), html("span", { class: "for-mouse" }, "Drag across a chart to zoom."));
    const aside = html("aside", {}, html("div", { class: "attention" }, this.#found, this.#cards.element), this.#log);
    page.main.className = "line";
    page.main.append(this.#heading, aside, this.#toolbar.element, html("div", { class: "charts" }, this.#panels.element, key, this.#footer));
    page.main.addEventListener("click", (event) => this.#follow(event));
    addEventListener("popstate", () => this.#moved());
    addEventListener("resize", () => this.#drawSoon());
  }

  address() {
    const { name, q, chart, episode } = selection();
    return address("api/line", { name, q, chart, episode });
  }

  update(data) {
    const before = this.#historyAddress();
    this.#live = data;
    if (before !== this.#historyAddress()) this.#history.refresh();
    this.#draw();
  }

  #historyAddress() {
    const { name, q, chart, episode, unit, from, to, last } = selection();
    const keys = this.#live?.line?.charts.map((each) => each.key).sort().join(",");
    return this.#live?.has_history && address("api/history/line", { name, q, chart, episode, unit, from, to, last, keys });
  }

  #takeHistory({ data, error, status }) {
    [this.#stored, this.#storedError] = [data ?? (status ? null : this.#stored), error];
    this.notices = status ? [`The history cannot be read, so only the latest points are shown: ${error}`] : [];
    this.#page.noticesChanged();
    this.#draw();
  }

  /** A link within this line changes the view in place. */
  #follow(event) {
    const link = event.target.closest("a[href^='line?']");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || new URL(link.href).searchParams.get("name") !== selection().name) return;
    event.preventDefault();
    history.pushState(null, "", link.href);
    if (!link.closest(".toolbar")) scrollTo(0, 0);
    this.#moved();
  }

  #go(changes) {
    goTo(changes);
    this.#moved();
  }

  #search(q) {
    history.replaceState(null, "", linkTo({ q, chart: null }));
    this.#moved();
  }

  #moved() {
    this.#stored = this.#storedError = null;
    this.#history.refresh();
    this.#page.refresh();
  }

  #drawSoon() {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    setTimeout(() => ((this.#isDrawDue = false), this.#draw()), 30);
  }

  #draw() {
    if (!this.#live) return;
    const { line, halt, now, has_history: hasHistory } = this.#live;
    const [chosen, stored] = [selection(), this.#stored];
    const content = contentOf(line, stored, chosen);
    const open = content.episodes.filter(isOpen).sort((a, b) => (kindOf(b) === "spec") - (kindOf(a) === "spec"));
    const isJudged = Boolean(line) && halt?.extent !== "all";
    const status = !isJudged ? "unjudged" : line.status === "alarm" && open.length ? kindOf(open[0]) : line.status;

    document.title = `${line?.status === "alarm" ? "▲ " : ""}${chosen.name} · linewatch`;
    show(
      this.#heading,
      html("a", { href: "./", class: "back", "aria-label": "All lines" }, "←"),
      html("h1", { dir: "auto" }, chosen.name),
      badge(status),
      html("span", { class: "quiet" }, dotted(line?.arrived && `measured ${ago(now - line.arrived)}`, `times in ${zone.replaceAll("_", " ")}`)),
      chosen.chart && html("a", { class: "button", href: linkTo({ chart: null }) }, "Show all its charts"),
    );
    // The history takes a moment, in which the past would be drawn from memory and then drawn again.
    if (hasHistory && !stored && !this.#storedError && !chosen.isLatest) return;

    const cards = content.focus ? [content.focus] : chosen.unit ? [] : open.slice(0, MOST_CARDS);
    const version = stored?.charts.map((chart) => chart.latest_row).join();
    this.#cards.update(cards.map((each) => [each.episode, each, { isFocus: each === content.focus, hasHistory, version }]));
    this.#toolbar.update(chosen, content.period, line?.all_charts ?? (stored?.has_more_charts ? Infinity : content.charts.length));
    this.#panels.update(content.charts.map((chart) => [chart.id, chart, content, chosen, isJudged]));
    show(this.#found, this.#remarks(chosen, content).map((text) => text && html("p", { class: "unit-card" }, text)), content.values.length > 0 && unitCard(chosen.unit, content.values));
    show(this.#footer, [this.#absence(chosen, content), ...(line?.uncharted ?? [])].map((text) => text && html("p", {}, text)));
    this.#drawLog(chosen, content);
  }

  #drawLog(chosen, { episodes, focus, period }) {
    const isInView = (each) => !period || ((each.since.time ?? each.raised) <= period.to && (isOpen(each) || each.cleared >= period.from));
    const listed = episodes.filter((each) => isInView(each) && [null, each.chart].includes(chosen.chart)).sort((a, b) => isOpen(b) - isOpen(a));
    const shown = this.#showsAllRows ? listed : listed.slice(0, FIRST_ROWS);
    const showAll = () => ((this.#showsAllRows = true), this.#draw());
    show(
      this.#log,
      html("h2", {}, period ? "Alarms in this time" : "Latest alarms"),
      listed.length ? html("ol", {}, shown.map((each) => alarmRow(each, focus))) : html("p", { class: "quiet" }, "None."),
      shown.length < listed.length && html("button", { type: "button", onclick: showAll }, `Show ${listed.length - shown.length} more`),
      shown.length === listed.length && this.#stored?.has_more_episodes && html("p", { class: "quiet" }, "There are earlier ones. Choose an earlier or a shorter time to see them."),
    );
  }

  #remarks(chosen, { focus, values }) {
    const source = this.#stored ? "in the history" : "among the latest points";
    return [
      chosen.fault,
      chosen.episode && !focus && `That alarm is not ${source}.${this.#stored ? " One that has just been raised takes a few seconds to appear." : ""}`,
      chosen.unit && !values.length && `No unit “${chosen.unit}” is ${source}. It must be written in full, with the same capitals.`,
      !chosen.isLatest && !this.#live.has_history && "No history is kept, so only the latest points can be shown.",
    ];
  }

  #absence(chosen, { charts }) {
    const { line, halt } = this.#live;
    if (line?.more_charts) return `And ${line.more_charts.toLocaleString()} more charts. Search to find one.`;
    if (this.#stored?.has_more_charts) return "There are more charts. Search to find one.";
    if (charts.length) return null;
    if (!line && !this.#stored?.is_known) return halt ? "This line cannot be shown until it is judged again." : "No worker has a line of this name now.";
    if (chosen.q || chosen.chart) return `None of its charts matches “${chosen.q ?? chosen.chart}”.`;
    return line ? "No entry has charted this line. Check the config's lines and fields." : "No measurement in this time.";
  }
}
