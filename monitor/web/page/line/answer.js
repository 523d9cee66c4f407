// Acknowledging an alarm: one tap for the cause, and one for the action, which saves both.

import { html, show } from "../dom.js";
import { loginLink, may, respond, session } from "../session.js";
import { moment, read } from "../time.js";
import { counted, dotted, sentence } from "../words.js";

const USUAL_CAUSES = ["Machine", "Tool", "Material", "Set-up", "Gauge", "No fault found"]; // For a config that lists none.
const USUAL_ACTIONS = [
  "Adjusted the process",
  "Changed the tool",
  "Held the units",
  "Called for help",
  "No action needed",
];
const EARLIER_ACTIONS = 3;
const CONFIRMED_FOR = 8000;

const distinct = (texts) => [
  ...new Map(texts.filter(Boolean).map((text) => [text.toLowerCase(), text])).values(),
];

export class Answer {
  #said = html("div");
  #choices = html("div", { class: "choices" });
  #text = html("input", { required: "", autocomplete: "off" });
  #submit = html("button", { class: "primary" });
  #form = html(
    "form",
    {
      class: "other",
      onsubmit: (event) => {
        event.preventDefault();
        this.#choose(this.#text.value);
      },
    },
    this.#text,
    this.#submit,
  );
  #status = html("div", { "aria-live": "polite" });
  #cause = null;
  #isCorrecting = false;
  #isSaving = false;
  #error = null;
  #saved = null;
  #savedAt = -Infinity;
  #episode;
  #findings;
  #isPending;
  #related;
  #answer;
  #changed;

  constructor(changed) {
    this.#changed = changed;
    this.element = html("div", { class: "answer" }, this.#said, this.#choices, this.#form, this.#status);
  }

  /** Someone is at work on it, so its card must stay where it is. */
  get isInUse() {
    return (
      this.#isSaving ||
      this.#cause !== null ||
      this.#isCorrecting ||
      this.#text.value !== "" ||
      Date.now() - this.#savedAt < CONFIRMED_FOR
    );
  }

  /** `related` are the unanswered alarms of the same chart and time. */
  update(episode, { data, isPending }, related) {
    [this.#episode, this.#findings, this.#isPending, this.#related] = [episode, data, isPending, related];
    this.#draw();
  }

  #draw() {
    const known = [...(this.#findings?.responses ?? []), this.#episode.answer, this.#saved].filter(Boolean);
    const answers = [...new Map(known.map((each) => [each.id, each])).values()].sort(
      (a, b) => read(a.time) - read(b.time),
    );
    const isAsking = may("acknowledge") && (!answers.length || this.#isCorrecting || this.#cause !== null);
    const earlier = this.#findings?.earlier ?? [];
    const ownActions = distinct(
      earlier.filter((each) => each.cause === this.#cause).map((each) => each.action),
    ).slice(0, EARLIER_ACTIONS);
    const causes = session.causes.length
      ? session.causes
      : distinct([...earlier.map((each) => each.cause), ...USUAL_CAUSES]);
    const choices = this.#cause === null ? causes : distinct([...ownActions, ...USUAL_ACTIONS]);
    const button = (text, onclick, kind) =>
      html("button", { type: "button", class: kind, disabled: this.#isSaving && "", onclick }, text);

    this.#answer = answers.at(-1);
    // The reaction plan comes with the findings, and would move the buttons from under a finger.
    this.element.hidden = !answers.length && (!session.has_logins || this.#isPending);
    show(
      this.#said,
      answers.length > 0 && [
        html("h3", {}, "Answered"),
        answers.map((each) => answerRow(each, each !== answers.at(-1))).reverse(),
      ],
      answers.length > 0 &&
        may("acknowledge") &&
        !isAsking && [
          this.#related.length > 0 &&
            button(
              `Give the same answer to ${counted(this.#related.length, "other alarm")} of this chart and time`,
              (event) => event.detail < 2 && this.#answerRelated(),
            ),
          button("Correct this", () => this.#step(null, true), "plain"),
        ],
      !answers.length &&
        !isAsking && [
          html("h3", {}, "Not answered yet"),
          !session.user && loginLink("Log in to answer", "button primary"),
        ],
    );
    show(
      this.#choices,
      isAsking && [
        this.#cause === null
          ? html(
              "div",
              { class: "row" },
              html("h3", {}, "What was the cause?"),
              this.#isCorrecting && button("Cancel", () => this.#step(null, false), "plain"),
            )
          : [
              html(
                "div",
                { class: "row" },
                html("p", {}, "Cause: ", html("b", {}, this.#cause)),
                button("Change", () => this.#step(null, this.#isCorrecting), "plain"),
              ),
              html("h3", {}, "What did you do? A tap saves it."),
            ],
        // The second tap of a double tap would choose whichever action has appeared under the finger.
        html(
          "div",
          { class: "chips" },
          choices.map((text) => button(sentence(text), (event) => event.detail < 2 && this.#choose(text))),
        ),
      ],
    );
    this.#form.hidden = !isAsking || (this.#cause === null && session.causes.length > 0);
    const [hint, longest, verb] =
      this.#cause === null
        ? ["Another cause", session.longest.cause, "Next"]
        : ["Something else", session.longest.text, "Save"];
    Object.assign(this.#text, { placeholder: hint, ariaLabel: hint, maxLength: longest ?? 100 });
    this.#submit.disabled = this.#isSaving;
    show(this.#submit, verb);
    show(
      this.#status,
      this.#isSaving && html("p", { class: "quiet" }, "Saving…"),
      this.#error && html("p", { class: "error" }, this.#error),
    );
  }

  #step(cause, isCorrecting) {
    [this.#cause, this.#isCorrecting, this.#error, this.#text.value] = [cause, isCorrecting, null, ""];
    this.#draw();
  }

  async #choose(text) {
    if (this.#cause === null) return this.#step(text, this.#isCorrecting);
    const saved = await this.#save(this.#episode, { cause: this.#cause, action: text });
    if (!saved) return;
    this.#saved = saved;
    this.#step(null, false);
    this.#changed();
  }

  async #answerRelated() {
    for (const episode of this.#related) if (!(await this.#save(episode, this.#answer))) break;
    this.#changed();
  }

  async #save({ episode }, { cause, action }) {
    [this.#isSaving, this.#error] = [true, null];
    this.#draw();
    const { data, error } = await respond({ kind: "acknowledge", episode, cause, action });
    [this.#isSaving, this.#error, this.#savedAt] = [false, error, Date.now()];
    this.#draw();
    return data?.response;
  }
}

function answerRow({ cause, action, user, time }, isCorrected) {
  const words = [html("b", {}, sentence(cause)), action && `: ${action}`];
  return html(
    "div",
    { class: isCorrected ? "corrected" : "given" },
    html("p", {}, words),
    html(
      "p",
      { class: "quiet" },
      dotted(user, moment(Math.floor(read(time) / 60) * 60), isCorrected && "corrected later"),
    ),
  );
}
