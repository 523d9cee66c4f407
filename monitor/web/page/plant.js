// Every line at a glance. The cards fill the screen, and keep their places.

import { isPoint, joined, rowsOf } from "./chart/rows.js";
import { smallChart } from "./chart/small.js";
import { KeyedList, html, show } from "./dom.js";
import { Feed, Reading, address } from "./feed.js";
import { expectsAnswers } from "./session.js";
import { ago } from "./time.js";
import { unitCard } from "./unit.js";
import {
  badge,
  counted,
  dotted,
  kindOf,
  naturally,
  partOf,
  progress,
  shapeOf,
  statusWord,
  summaryOf,
} from "./words.js";

const PAGE = 120;
const MOST = 600;
const FEW = 3; // So many lines have a row each.
const POINTS = 60;
const STATUSES = ["alarm", "silent", "learning", "watching", "uncharted"];
const CARD = { shape: 1.55, narrowest: 9, lowest: 4.6 }; // Width to height, and least sizes in rem.

const shelvedWords = (shelves) =>
  shelves.some((shelf) => shelf.chart === null) ? "Shelved" : `${counted(shelves.length, "chart")} shelved`;

class Card {
  #words = html("div", { class: "words" });
  #glance = html("div", { class: "glance" });
  #foot = html("div", { class: "row foot" });
  #flags = html("div", { class: "flags" });
  #stored = new Reading(() => this.#drawChart());
  #line = null;
  #drawn = null;

  constructor(name) {
    this.element = html(
      "a",
      { href: address("line", { name }) },
      html("div", { class: "face" }, this.#words, this.#glance, this.#foot),
      this.#flags,
    );
    this.element.style.setProperty("--own-letters", Math.min(Math.max(name.length, 7), 22));
  }

  update(line, { now, has_history: hasHistory }, unanswered, shelves) {
    const { chart, alarm } = line;
    const status = line.status === "alarm" && alarm ? kindOf(alarm) : line.status;
    const note =
      status === "unjudged"
        ? null
        : alarm
          ? [
              summaryOf(alarm),
              partOf(alarm) && ` · ${partOf(alarm)}`,
              alarm.is_resting && " · not measured lately",
            ]
          : status === "silent" && "No value has come for too long";
    this.#line = line;
    this.element.className = `card ${status}`;
    show(
      this.#words,
      html("h2", { dir: "auto" }, line.name),
      html(
        "p",
        { class: "status" },
        shapeOf(status),
        statusWord(status),
        line.open > 1 && html("small", {}, `${line.open} alarms`),
      ),
      note && html("p", { class: "summary" }, note),
    );
    show(
      this.#flags,
      shelves.length > 0 && html("span", { class: "shelved" }, shelvedWords(shelves)),
      unanswered > 0 && html("span", {}, `${unanswered.toLocaleString()} unanswered`),
    );
    show(
      this.#foot,
      html(
        "span",
        {},
        chart ? dotted(chart.name, partOf(chart)) : line.charts === 0 && "No entry has charted this line",
      ),
      html("span", {}, line.arrived && ago(now - line.arrived)),
    );
    // A worker that has just started has few points in memory, and the history has the others.
    const isShort =
      hasHistory &&
      chart &&
      !chart.learning &&
      chart.trace.length < Math.min(POINTS, rowsOf(chart.trace).at(-1)?.index ?? POINTS);
    if (chart)
      this.#stored.want(
        isShort ? chart.key : null,
        0,
        address("api/history/trace", { key: chart.key, latest: POINTS }),
      );
    this.#drawChart();
  }

  #drawChart() {
    const [{ chart }, { clientWidth: width, clientHeight: height }] = [this.#line, this.#glance];
    const points = joined(rowsOf(this.#stored.data), rowsOf(chart?.trace)).filter(isPoint).slice(-POINTS);
    const version = JSON.stringify([
      width,
      height,
      chart?.key,
      chart?.learning,
      points.length,
      points.at(-1),
    ]);
    if (version !== this.#drawn)
      show(
        this.#glance,
        chart?.learning ? progress(chart.learning) : chart && smallChart(chart, points, width, height),
      );
    this.#drawn = version;
  }
}

export class PlantView {
  notices = [];
  #limit = PAGE;
  #search;
  #data = null;
  #seen = []; // The names of the lines when all was last well.
  #recorded = [];
  #unanswered = new Map();
  #shelves = [];
  #counts = html("div", { class: "heading" });
  #cards = new KeyedList(html("div", { class: "cards" }), (name) => new Card(name));
  #footer = html("div", { class: "footer" });
  #more = html("button", { type: "button", class: "more", hidden: "" }, "Show more");
  #unit = new Reading(() => this.update(this.#data));

  constructor({ main, search, refresh }) {
    this.#search = search;
    search.value = new URLSearchParams(location.search).get("q") ?? "";
    search.addEventListener("input", () => {
      history.replaceState(null, "", search.value ? address("./", { q: search.value }) : "./");
      [this.#limit, this.#seen, this.#recorded] = [PAGE, [], []];
      refresh();
    });
    this.#more.addEventListener("click", () => {
      this.#limit += 2 * PAGE;
      refresh();
    });
    addEventListener("resize", () => this.#data && this.update(this.#data));
    main.className = "plant";
    main.append(this.#counts, this.#cards.element, this.#footer, this.#more);
    const recorded = () =>
      this.#data?.halt && this.#data.has_history && address("api/history/lines", { q: search.value });
    new Feed(recorded, ({ data }) => (this.#recorded = data?.lines ?? this.#recorded), 1).refresh();
    new Feed(
      () => "api/shelves",
      ({ data }) => data && (this.#shelves = data.shelves),
      5,
    ).refresh();
    const unanswered = () => this.#data?.has_history && expectsAnswers() && "api/history/unanswered";
    new Feed(unanswered, ({ data }) => data && (this.#unanswered = new Map(data.lines)), 2).refresh();
  }

  address() {
    return address("api/lines", { q: this.#search.value, limit: this.#limit });
  }

  update(data) {
    this.#data = data;
    const { counts, matches, halt } = data;
    const [lines, isJudged] = [this.#lines(data), halt?.extent !== "all"];
    const unjudged = lines.filter((line) => line.status === "unjudged").length;
    const total = (isJudged ? STATUSES.reduce((sum, status) => sum + counts[status], 0) : 0) + unjudged;
    document.title = halt
      ? "■ Not judging · linewatch"
      : counts.alarm
        ? `▲ ${counts.alarm} in alarm · linewatch`
        : "linewatch";
    const unanswered = [...this.#unanswered.values()].reduce((sum, count) => sum + count, 0);
    show(
      this.#counts,
      (total > 0 || !halt) && html("h1", {}, counted(total, "line")),
      STATUSES.map((status) => isJudged && counts[status] > 0 && badge(status, counts[status])),
      unjudged > 0 && badge("unjudged", unjudged),
      unanswered > 0 &&
        html("a", { class: "badge unanswered", href: "causes" }, `${unanswered.toLocaleString()} unanswered`),
      data.has_history && html("a", { class: "link", href: "causes" }, "Causes"),
    );
    this.#more.hidden = data.lines.length >= Math.min(matches, MOST);
    this.#drawFooter(data, total, lines.length);
    this.#arrange(lines);
    this.#cards.update(
      lines.map((line) => [
        line.name,
        line,
        data,
        this.#unanswered.get(line.name),
        this.#shelves.filter((shelf) => shelf.line === line.name),
      ]),
    );
  }

  /** By name, so that each is found where it was. Only when some must be left out do those in alarm come first. */
  #lines({ lines, matches, halt }) {
    const isWhole = lines.length === matches;
    if (!halt) this.#seen = lines.map((line) => line.name);
    // A line that came on two partitions is listed by each, and is shown once.
    const known = new Map();
    for (const line of lines)
      if (!known.has(line.name))
        known.set(line.name, halt?.extent === "all" ? { ...line, status: "unjudged", open: 0 } : line);
    for (const name of halt && isWhole ? [...this.#seen, ...this.#recorded] : []) {
      if (!known.has(name) && known.size < this.#limit) known.set(name, { name, status: "unjudged" });
    }
    return isWhole ? [...known.values()].sort((a, b) => naturally(a.name, b.name)) : [...known.values()];
  }

  #drawFooter({ matches, lines, halt, has_history: hasHistory }, total, shown) {
    const text = this.#search.value.trim();
    this.#unit.want(
      hasHistory && text && !shown ? text : null,
      0,
      address("api/history/unit", { unit: text }),
    );
    let words = null;
    if (this.#unit.data?.unit.length) words = unitCard(text, this.#unit.data.unit);
    else if (text && !shown && (hasHistory || !halt))
      words = `No line's name holds “${text}”${this.#unit.data ? ", and the history has no such unit" : ""}.${hasHistory ? "" : " To find a unit, open its line."}`;
    else if (!total && !halt) words = "No measurement has come yet. Lines appear here as they report.";
    else if (lines.length < matches)
      words = `Showing ${lines.length} of ${matches.toLocaleString()}, with those in alarm first. Search to find the others.`;
    show(this.#footer, words);
  }

  /** The columns that give the largest cards on one screen. Where those would be too small to read, it scrolls. */
  #arrange(lines) {
    const { element } = this.#cards;
    const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
    const [width, height] = [
      element.clientWidth,
      innerHeight - element.getBoundingClientRect().top - scrollY - 1.2 * rem,
    ];
    const grids = lines.map((_, place) => [place + 1, Math.ceil(lines.length / (place + 1))]);
    const size = ([columns, rows]) =>
      Math.min(width / columns, (CARD.shape * height) / rows) * (lines.length / (columns * rows)) ** 1.5;
    const [columns, rows] =
      lines.length <= FEW
        ? [1, lines.length || 1]
        : grids.reduce((best, each) => (size(each) > size(best) ? each : best));
    const fits = width / columns >= CARD.narrowest * rem && height / rows >= CARD.lowest * rem;
    const across = fits ? columns : Math.max(Math.floor(width / (13 * rem)), 1);
    const cardHeight = fits ? height / rows : 8 * rem;
    const letters = Math.min(Math.max(7, ...lines.map((line) => line.name.length)), 22);
    for (const [name, value] of Object.entries({
      columns: across,
      height: `${Math.floor(cardHeight)}px`,
      letters,
    }))
      element.style.setProperty(`--${name}`, value);
  }
}
