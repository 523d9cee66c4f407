// One line: its alarms and its charts, now or at any time that the history has.

import { KeyedList, html, show } from "../dom.js";
import { Feed, address } from "../feed.js";
import { ago, zone } from "../time.js";
import { unitCard } from "../unit.js";
import { badge, dotted, kindOf, sentence } from "../words.js";
import { Actions } from "./actions.js";
import { AlarmCard } from "./alarms.js";
import { contentOf, isOpen, isUnanswered, overlapping } from "./content.js";
import { Log } from "./log.js";
import { Panel } from "./panel.js";
import { absence, remarks } from "./remarks.js";
import { goTo, linkTo, selection } from "./selection.js";
import { Toolbar, between } from "./toolbar.js";

const MOST_CARDS = 3;

const KEY = [
  ["signals", "Signal"],
  ["outside", "Out of specification"],
  ["limit", "Control limit"],
  ["spec", "Specification"],
  ["hold", "Hold range: the units to hold"],
  ["baseline", "Learning"],
];

/** Bad units come first, and then the change that made them. */
function gravestFirst(open) {
  const isSpec = (episode) => kindOf(episode) === "spec";
  const gravity = (episode) => (isSpec(episode) ? 2 : Number(overlapping(episode, open).some(isSpec)));
  return [...open].sort((a, b) => gravity(b) - gravity(a));
}

export class LineView {
  notices = [];
  #page;
  #live = null; // The worker's latest answer.
  #stored = null; // The history's, for this selection.
  #storedError = null;
  #shelves = [];
  #carded = []; // The alarms that have a card.
  #episode = selection().episode;
  #isDrawDue = false;
  #heading = html("div", { class: "heading" });
  #found = html("div");
  #footer = html("div", { class: "footer" });
  #log = new Log(() => this.#draw());
  #actions = new Actions(() => this.#refresh());
  #cards = new KeyedList(
    html("div", { class: "stack" }),
    () =>
      new AlarmCard(
        () => this.#drawSoon(),
        () => this.#refresh(),
      ),
  );
  #panels = new KeyedList(
    html("div", { class: "panels" }),
    () =>
      new Panel(
        (from, to) => this.#go(between(from, to)),
        () => this.#drawSoon(),
      ),
  );
  #toolbar = new Toolbar(
    (changes) => this.#go(changes),
    (q) => this.#search(q),
    () => this.#panels.items.find((panel) => panel.period)?.period,
  );
  #history = new Feed(
    () => this.#historyAddress(),
    (answer) => this.#takeHistory(answer),
    2,
  );
  #shelving = new Feed(
    () => address("api/shelves", { line: selection().name }),
    ({ data }) => {
      this.#shelves = data?.shelves ?? this.#shelves;
      this.#draw();
    },
    5,
  );

  constructor(page) {
    this.#page = page;
    const key = html(
      "p",
      { class: "key quiet" },
      KEY.map(([kind, text]) => html("span", { class: `key-${kind}` }, text)),
      html("span", { class: "for-mouse" }, "Drag across a chart to zoom."),
    );
    const aside = html(
      "aside",
      {},
      html("div", { class: "attention" }, this.#actions.element, this.#found, this.#cards.element),
      this.#log.element,
    );
    page.main.className = "line";
    page.main.append(
      this.#heading,
      aside,
      this.#actions.buttons,
      this.#toolbar.element,
      html("div", { class: "charts" }, this.#panels.element, key, this.#footer),
    );
    page.main.addEventListener("click", (event) => this.#follow(event));
    addEventListener("popstate", () => this.#moved());
    addEventListener("resize", () => this.#drawSoon());
    this.#shelving.refresh();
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
    const keys = this.#live?.line?.charts
      .map((each) => each.key)
      .sort()
      .join(",");
    return (
      this.#live?.has_history &&
      address("api/history/line", { name, q, chart, episode, unit, from, to, last, keys })
    );
  }

  #takeHistory({ data, error, status }) {
    [this.#stored, this.#storedError] = [data ?? (status ? null : this.#stored), error];
    const cause =
      status && !this.#live.notices.some((notice) => notice.includes(error)) ? ` ${sentence(error)}` : "";
    this.notices = status ? [`The history cannot be read, so only the latest points are shown.${cause}`] : [];
    this.#page.noticesChanged();
    this.#draw();
  }

  /** A link within this line changes the view in place. */
  #follow(event) {
    const link = event.target.closest("a[href^='line?']");
    if (
      !link ||
      event.ctrlKey ||
      event.metaKey ||
      event.shiftKey ||
      new URL(link.href).searchParams.get("name") !== selection().name
    )
      return;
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
    // Until the history answers, the card of another alarm could be taken for the one that was chosen.
    if (selection().episode !== this.#episode) [this.#carded, this.#episode] = [[], selection().episode];
    if (!this.#carded.length) this.#cards.update([]);
    this.#refresh();
  }

  #refresh() {
    for (const feed of [this.#history, this.#shelving, this.#page]) feed.refresh();
  }

  #drawSoon() {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    setTimeout(() => {
      this.#isDrawDue = false;
      this.#draw();
    }, 30);
  }

  #draw() {
    if (!this.#live) return;
    const { line, halt, now, has_history: hasHistory } = this.#live;
    const [chosen, stored] = [selection(), this.#stored];
    const content = contentOf(line, stored, chosen);
    const open = gravestFirst(content.episodes.filter(isOpen));
    const isJudged = Boolean(line) && halt?.extent !== "all";
    let status = isJudged ? line.status : "unjudged";
    if (status === "alarm" && open.length) status = kindOf(open[0]);

    document.title = `${line?.status === "alarm" ? "▲ " : ""}${chosen.name} · linewatch`;
    show(
      this.#heading,
      html("a", { href: "./", class: "back", "aria-label": "All lines" }, "←"),
      html("h1", { dir: "auto" }, chosen.name),
      badge(status),
      html(
        "span",
        { class: "quiet" },
        dotted(
          line?.arrived && `last data came ${ago(now - line.arrived)}`,
          `times in ${zone.replaceAll("_", " ")}`,
        ),
      ),
      chosen.chart && html("a", { class: "button", href: linkTo({ chart: null }) }, "Show all its charts"),
    );
    // The history takes a moment, in which the past would be drawn from memory and then drawn again.
    if (hasHistory && !stored && !this.#storedError && !chosen.isLatest) return;

    const cards = this.#withCards(chosen, content, open);
    const charts = [...new Set(content.charts.map((chart) => chart.name))];
    this.#actions.update(
      { line: chosen.name, charts, chart: chosen.chart ?? content.focus?.chart },
      this.#shelves,
    );
    const version = stored?.charts.map((chart) => chart.latest_row).join();
    this.#cards.update(
      cards.map((each) => [
        each.episode,
        each,
        {
          isFocus: each === content.focus,
          hasHistory,
          version,
          related: overlapping(each, content.episodes),
        },
      ]),
    );
    this.#toolbar.update(
      chosen,
      content.period,
      line?.all_charts ?? (stored?.has_more_charts ? Infinity : content.charts.length),
    );
    this.#panels.update(
      content.charts.map((chart) => [chart.id, chart, content, chosen, { isJudged, shelves: this.#shelves }]),
    );
    show(
      this.#found,
      remarks(chosen, content, this.#live, stored).map(
        (text) => text && html("p", { class: "unit-card" }, text),
      ),
      content.values.length > 0 && unitCard(chosen.unit, content.values),
    );
    show(
      this.#footer,
      [absence(chosen, content, this.#live, stored), ...(line?.uncharted ?? [])].map(
        (text) => text && html("p", {}, text),
      ),
    );
    this.#log.update(chosen, content, { hasHistory, hasMore: stored?.has_more_episodes });
  }

  /** The alarm in view; or else those that are open, and the next that waits for an answer. */
  #withCards(chosen, { episodes, focus }, open) {
    if (!this.#carded.length || !this.#cards.items.some((card) => card.answer.isInUse)) {
      const isOwn = (each) => [null, each.chart].includes(chosen.chart);
      const waiting =
        chosen.isLatest && !open.some(isUnanswered)
          ? episodes.filter((each) => isOwn(each) && isUnanswered(each)).slice(0, 1)
          : [];
      const urgent = open.filter(isOwn).sort((a, b) => Boolean(a.answer) - Boolean(b.answer));
      if (focus) this.#carded = [focus];
      else this.#carded = chosen.unit || chosen.episode ? [] : [...urgent.slice(0, MOST_CARDS), ...waiting];
    }
    return this.#carded.map((card) => episodes.find((each) => each.episode === card.episode) ?? card);
  }
}
