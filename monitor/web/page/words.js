// What things are called on the shop floor.

import { html } from "./dom.js";
import { moment, read } from "./time.js";

// A status has a shape and a word as well as a colour.
const STATUS = {
  spec: ["✕", "Out of spec"],
  alarm: ["▲", "Alarm", "in alarm"],
  silent: ["■", "Silent"],
  learning: ["◐", "Learning"],
  watching: ["✓", "In control"],
  uncharted: ["○", "No chart", "without a chart"],
  unjudged: ["?", "Not judged"],
};

// In the order of the engine's rules, which a point gives by number.
const RULES = {
  limit: "{Above} the control limit",
  two_of_three: "2 of 3 points near the {upper} limit",
  four_of_five: "4 of 5 points well {above} the centre line",
  run: "A long run {above} the centre line",
  trend: "A steady {rise}",
  alternating: "Up and down in turn",
  stratification: "Unusually close to the centre line",
  mixture: "Away from the centre line on both sides",
  drift: "A drift {upwards}",
  step: "A step {upwards}",
  spec: "Out of specification",
  noise: "Noisier than usual",
  stuck: "The reading is stuck",
  new_level: "Settled at a new level",
};
const SIDES = {
  upper: ["upper", "lower"],
  above: ["above", "below"],
  Above: ["Above", "Below"],
  rise: ["rise", "fall"],
  upwards: ["upwards", "downwards"],
};

const ENDINGS = {
  new_level: "it settled at a new level",
  reset: "the chart was reset",
  forgotten: "the chart was retired",
  reconfigured: "the chart was changed",
};

export const ruleOf = (number) => Object.keys(RULES)[number - 1];
export const ruleWords = (rule, side) =>
  (RULES[rule] ?? "A signal").replace(/\{(\w+)\}/, (_, word) => SIDES[word][side === "lower" ? 1 : 0]);
export const endingWords = (reason) => ENDINGS[reason];
export const kindOf = (alarm) => (alarm.rule === "spec" ? "spec" : "alarm");
export const shapeOf = (status) => html("span", { class: "shape", "aria-hidden": "true" }, STATUS[status][0]);
export const statusWord = (status) => STATUS[status][1];

export function badge(status, count) {
  const [, word, many = word.toLowerCase()] = STATUS[status];
  return html(
    "span",
    { class: `badge ${status}` },
    shapeOf(status),
    count === undefined ? word : `${count.toLocaleString()} ${many}`,
  );
}

/** An alarm's summary in the plant's time, without the "11 units ago" that was true only when it was raised. */
export const summaryOf = ({ summary }) =>
  summary
    .replace(/, [\d,]+ (unit|point|subgroup)s? ago(?= \(\d+% of the change\)$|$)/, "")
    .replace(/(?<=(?:since|at) )\d{4}-\d\d-\d\dT[\d:.]+Z/, (time) => moment(Date.parse(time) / 1000))
    .split(/(?<= unit )(\S+)/)
    .map((text, place) => (place % 2 ? html("span", { class: "whole" }, text) : text));

/** A chart's `by` values, and the `when` that tells it from entries of the same name. */
export const partOf = ({ by, when }) =>
  Object.entries({ ...by, ...when })
    .map(([key, value]) => `${key} ${[value ?? "unset"].flat().join(" or ")}`)
    .join(" · ");

export const dotted = (...texts) => texts.filter(Boolean).join(" · ");
export const counted = (count, noun) => `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const naturally = new Intl.Collator("en", { numeric: true }).compare;

export const shelfWords = ({ chart, until, user, text }) => [
  html("b", {}, `${chart ?? "The whole line"} is shelved`),
  ` until ${moment(Math.floor(read(until) / 60) * 60)}, by ${user}${text ? `: ${text}` : "."}`,
];

/** A note, a reset or a relearning, as it is marked on a chart. */
export const noteWords = ({ kind, text }) =>
  [{ reset: "Reset", relearn: "Reset to relearn" }[kind], text].filter(Boolean).join(": ");

export function progress({ have, need }) {
  const label = `Learning: ${have.toLocaleString()} of ${need.toLocaleString()} points`;
  return html(
    "div",
    { class: "progress" },
    html("progress", { value: have, max: need, "aria-label": label }),
    label,
  );
}

/** With the digits that tell apart values so far from each other; or else as it was measured. */
export function number(value, gap = 0) {
  const digits = gap > 0 && value ? Math.ceil(Math.log10(Math.abs(value) / gap)) + 3 : 10;
  const rounded = Number(value.toPrecision(Math.min(Math.max(digits, 3), 12)));
  return (Math.abs(rounded) >= 1e9 ? rounded.toExponential(2) : String(rounded)).replace("-", "−");
}
