// Where to improve: a Pareto chart of causes, the charts that alarm most, and what still waits for an answer.

import { html, show, svg } from "./dom.js";
import { Feed, address } from "./feed.js";
import { expectsAnswers } from "./session.js";
import { moment, read } from "./time.js";
import { counted, dotted, kindOf, partOf, ruleWords, sentence, shapeOf, shelfWords } from "./words.js";

const PRESETS = { Day: "24h", Week: "7d", Month: "30d", Year: "365d", All: "all" };
const SECONDS = { m: 60, h: 3600, d: 86400 };
const MOST_CAUSES = 10;

const query = Object.fromEntries(new URLSearchParams(location.search));
const percent = (share) => `${Math.round(100 * share)}%`;

export class CausesView {
  notices = [];
  #heading = html("div", { class: "heading" });
  #sections = Object.fromEntries(
    ["causes", "charts", "unanswered", "shelves"].map((name) => [
      name,
      html("section", { class: "log", hidden: "" }),
    ]),
  );
  #feeds;
  #now = null;
  #last = query.from || query.to ? null : (query.last ?? "30d");

  constructor({ main }) {
    const { causes, charts, unanswered, shelves } = this.#sections;
    document.title = `${dotted("Causes", query.name)} · linewatch`;
    main.className = "causes";
    main.append(
      this.#heading,
      html("div", { class: "stack" }, causes, charts),
      html("div", { class: "stack" }, unanswered, shelves),
    );
    const feed = (path, more, draw) =>
      new Feed(() => address(path, { line: query.name, ...more() }), draw, 5);
    this.#feeds = [
      feed(
        "api/causes",
        () => this.#period(),
        (answer) => this.#drawCounts(answer),
      ),
      feed(
        "api/unanswered",
        () => ({}),
        ({ data }) => this.#drawUnanswered(data),
      ),
      feed(
        "api/shelves",
        () => ({}),
        ({ data }) => this.#drawShelves(data),
      ),
    ];
  }

  address() {
    return "api/lines?limit=0";
  }

  update({ now }) {
    const isFirst = this.#now === null;
    this.#now = now;
    if (!isFirst) return;
    for (const feed of this.#feeds) feed.refresh();
    const { from, to } = this.#period();
    const preset = ([label, last]) =>
      html(
        "a",
        {
          class: "button",
          href: address("causes", { name: query.name, last }),
          "aria-current": last === this.#last && "true",
        },
        label,
      );
    show(
      this.#heading,
      html(
        "a",
        {
          href: query.name ? address("line", { name: query.name }) : "./",
          class: "back",
          "aria-label": "Back",
        },
        "←",
      ),
      html("h1", {}, query.name ? `Causes on ${query.name}` : "Causes on all lines"),
      html("nav", { class: "group", "aria-label": "Time range" }, Object.entries(PRESETS).map(preset)),
      !this.#last &&
        html("span", { class: "quiet" }, dotted(from && `from ${moment(from)}`, to && `to ${moment(to)}`)),
    );
  }

  #period() {
    const length = /^(\d{1,5})([mhd])$/.exec(this.#last);
    return {
      from: length ? Math.max(this.#now - length[1] * SECONDS[length[2]], 0) : read(query.from ?? ""),
      to: read(query.to ?? ""),
    };
  }

  #fill(name, title, ...content) {
    this.#sections[name].hidden = !content.flat().some(Boolean);
    show(this.#sections[name], html("h2", {}, title), content);
  }

  #drawCounts({ data, error }) {
    const quiet = (text) => html("p", { class: "quiet" }, text);
    if (!data) {
      this.#fill("causes", "Causes", quiet(sentence(error)));
      this.#fill("charts");
      return;
    }
    const waiting =
      data.unanswered > 0 &&
      quiet(
        `${counted(data.unanswered, "alarm")} of this time ${data.unanswered === 1 ? "has" : "have"} no cause yet.`,
      );
    this.#fill(
      "causes",
      "What caused the alarms",
      data.causes.length ? pareto(data.causes) : quiet("No cause was recorded in this time."),
      waiting,
    );
    const rows = data.charts.map(({ line, chart, count, unanswered }) => [
      html(
        "a",
        { class: "link", href: address("line", { name: line, chart }) },
        dotted(!query.name && line, chart),
      ),
      bar((count - unanswered) / data.charts[0].count, unanswered / data.charts[0].count),
      html("b", {}, count.toLocaleString()),
      html("span", { class: "quiet" }, unanswered.toLocaleString()),
    ]);
    this.#fill(
      "charts",
      "The charts that alarm most",
      rows.length ? bars(["Chart", "", "Alarms", "No answer"], rows) : quiet("No alarm in this time."),
    );
  }

  #drawUnanswered(data) {
    if (!data || !expectsAnswers()) return this.#fill("unanswered");
    const row = (alarm) => {
      const headline = html(
        "strong",
        { class: "headline" },
        shapeOf(kindOf(alarm)),
        ruleWords(alarm.rule, alarm.side),
      );
      const times = dotted(
        moment(read(alarm.raised)),
        alarm.cleared ? "ended" : "open",
        alarm.shelved && "shelved",
      );
      const link = html(
        "a",
        { href: address("line", { name: alarm.line, episode: alarm.episode }) },
        headline,
        html("p", {}, dotted(alarm.line, alarm.chart, partOf(alarm))),
        html("p", { class: "quiet" }, times),
      );
      return html("li", { class: kindOf(alarm) }, link);
    };
    const rest = data.count - data.alarms.length;
    const note = data.count
      ? rest > 0 && `And ${rest.toLocaleString()} earlier ones.`
      : "Every alarm has been answered.";
    this.#fill(
      "unanswered",
      `Unanswered alarms: ${data.count.toLocaleString()}`,
      data.count > 0 && html("ol", {}, data.alarms.map(row)),
      note && html("p", { class: "quiet" }, note),
    );
  }

  #drawShelves(data) {
    const rows = (data?.shelves ?? []).map((shelf) =>
      html(
        "li",
        {},
        html(
          "a",
          { href: address("line", { name: shelf.line }) },
          html("strong", {}, shelf.line),
          html("div", {}, shelfWords(shelf)),
        ),
      ),
    );
    this.#fill("shelves", "Shelved", rows.length > 0 && html("ol", {}, rows));
  }
}

const bars = (heads, rows, ...more) =>
  html(
    "div",
    { class: "bars" },
    html(
      "div",
      { class: "bar-row" },
      heads.map((text) => html("h3", {}, text)),
    ),
    html(
      "div",
      { class: "bar-rows" },
      rows.map((cells) => html("div", { class: "bar-row" }, cells)),
      more,
    ),
  );

function bar(share, faintShare = 0) {
  const part = (kind, from, width) =>
    svg("rect", { class: kind, x: `${100 * from}%`, width: `${100 * width}%`, height: "100%" });
  return svg(
    "svg",
    { class: "bar", "aria-hidden": "true" },
    part("full", 0, share),
    part("faint", share, faintShare),
  );
}

/** On its side, so that each cause can be read. The line is the running share of all answered alarms. */
function pareto(causes) {
  const sum = (some) => some.reduce((total, each) => total + each.count, 0);
  const rest = causes.length > MOST_CAUSES ? causes.slice(MOST_CAUSES - 1) : [];
  const shown = rest.length
    ? [...causes.slice(0, MOST_CAUSES - 1), { cause: `${rest.length} other causes`, count: sum(rest) }]
    : causes;
  const running = shown.map((_, place) => sum(shown.slice(0, place + 1)) / sum(shown));
  const [x, y] = [
    (place) => `${100 * running[place]}%`,
    (place) => `${(100 * (place + 0.5)) / shown.length}%`,
  ];
  const line = svg(
    "svg",
    { class: "running", "aria-hidden": "true" },
    shown.map((_, place) => [
      place > 0 && svg("line", { x1: x(place - 1), y1: y(place - 1), x2: x(place), y2: y(place) }),
      svg("circle", { cx: x(place), cy: y(place), r: 4 }),
    ]),
  );
  const rows = shown.map(({ cause, count }, place) => [
    html("span", { title: cause }, sentence(cause)),
    bar(count / sum(shown)),
    html("b", {}, count.toLocaleString()),
    html("span", { class: "quiet" }, percent(running[place])),
  ]);
  return bars(["Cause", "", "Alarms", "Cumulative"], rows, line);
}
