// What a person can do to a line or to one of its charts: note an event, shelve, reset and relearn.

import { html, show } from "../dom.js";
import { may, respond, session } from "../session.js";
import { read, zone } from "../time.js";
import { shelfWords, sentence } from "../words.js";

const DURATIONS = {
  "1h": "1 hour",
  "4h": "4 hours",
  "8h": "8 hours",
  "24h": "1 day",
  "7d": "1 week",
  "30d": "30 days",
};

const ACTIONS = {
  note: {
    label: "Add a note",
    verb: "Add the note",
    done: "The note is added.",
    about: "It is marked on the charts, for an event such as a tool change or a new lot.",
  },
  shelve: {
    label: "Shelve",
    verb: "Shelve it",
    about: "It is still judged and recorded, but sends no message and fires no alert until the time is up.",
  },
  reset: {
    label: "Reset",
    verb: "Reset it",
    done: "The reset is done.",
    about: "Its open alarms end, and it starts afresh with the same limits. Do this after an adjustment.",
  },
  relearn: {
    label: "Relearn",
    verb: "Drop the limits and relearn",
    done: "Relearning has begun.",
    about:
      "Its learned limits are dropped, and it raises no alarm of its own until it has learned new ones. Limits from the limits file stay. Do this only while the process is healthy.",
  },
};

const field = (label, control) => html("label", {}, html("span", {}, label), control);

export class Actions {
  buttons = html("div", { class: "buttons actions" });
  #shelves = html("div", { class: "stack" });
  #outcome = html("div", { class: "stack", "aria-live": "polite" });
  #dialog = html("dialog");
  #place;
  #changed;

  constructor(changed) {
    this.#changed = changed;
    this.element = html("div", { class: "stack" }, this.#outcome, this.#shelves);
    document.body.append(this.#dialog);
  }

  /** `place` has the `line`, the names of its `charts`, and the `chart` that is in view. */
  update(place, shelves) {
    this.#place = place;
    const kinds = place.charts.length ? Object.keys(ACTIONS).filter(may) : [];
    show(
      this.buttons,
      kinds.map((kind) =>
        html("button", { type: "button", onclick: () => this.#open(kind) }, ACTIONS[kind].label),
      ),
    );
    const lift = async ({ line, chart }) =>
      this.#tell(await respond({ kind: "shelve", line, chart, for: "0s" }));
    // One chart cannot be lifted while its whole line is shelved.
    const mayLift = (shelf) =>
      may("shelve") && (shelf.chart === null || shelves.every((each) => each.chart !== null));
    show(
      this.#shelves,
      shelves.map((shelf) =>
        html(
          "div",
          { class: "row shelf" },
          html("p", {}, shelfWords(shelf)),
          mayLift(shelf) && html("button", { type: "button", onclick: () => lift(shelf) }, "Lift"),
        ),
      ),
    );
  }

  #open(kind) {
    const [{ label, verb, about, done }, { line, charts, chart }] = [ACTIONS[kind], this.#place];
    const [trouble, submit] = [
      html("p", { class: "error", "aria-live": "polite" }),
      html("button", { class: "primary" }, verb),
    ];
    const onsubmit = async (event) => {
      event.preventDefault();
      const { at, ...given } = Object.fromEntries(
        [...new FormData(event.target)].filter(([, value]) => value),
      );
      submit.disabled = true;
      const answer = await respond({ kind, line, ...given, ...(at && { at: read(at) }) });
      submit.disabled = false;
      if (!answer.data) return show(trouble, answer.error);
      this.#dialog.close();
      this.#tell(answer, done);
    };
    const text = html("input", {
      name: "text",
      maxlength: session.longest.text,
      required: kind === "note" && "",
      autocomplete: "off",
      autofocus: "",
    });
    this.#dialog.ariaLabel = label;
    this.#dialog.replaceChildren(
      html(
        "form",
        { onsubmit },
        html("h2", {}, `${label}: ${line}`),
        html("p", { class: "quiet" }, about),
        field(
          "Chart",
          html(
            "select",
            { name: "chart" },
            html("option", { value: "" }, "All of this line's charts"),
            charts.map((name) => html("option", { value: name, selected: name === chart && "" }, name)),
          ),
        ),
        kind === "shelve" &&
          field(
            "For",
            html(
              "select",
              { name: "for" },
              Object.entries(DURATIONS).map(([value, words]) =>
                html("option", { value, selected: value === "8h" && "" }, words),
              ),
            ),
          ),
        field(kind === "note" ? "What happened" : "Why (optional)", text),
        kind === "note" &&
          field(`When, if not now (${zone})`, html("input", { name: "at", type: "datetime-local" })),
        trouble,
        html(
          "div",
          { class: "buttons" },
          submit,
          html("button", { type: "button", onclick: () => this.#dialog.close() }, "Cancel"),
        ),
      ),
    );
    this.#dialog.showModal();
  }

  /** A warning stays until it is dismissed. A reset that no worker has confirmed comes with one. */
  #tell({ data, error }, done) {
    const warnings = [error, ...(data?.warnings ?? [])].filter(Boolean).map(sentence);
    const told = (warnings.length ? warnings : done ? [done] : []).map((text) => {
      const dismiss = html("button", { type: "button", onclick: () => row.remove() }, "OK");
      const row = html(
        "div",
        { class: `row shelf ${warnings.length ? "warning" : "done"}` },
        html("p", {}, text),
        dismiss,
      );
      if (!warnings.length) setTimeout(() => row.remove(), 8000);
      return row;
    });
    this.#outcome.replaceChildren(...told);
    this.#changed();
  }
}
