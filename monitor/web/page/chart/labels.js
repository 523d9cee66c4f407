// The names of a strip's lines, at its edge.

import { svg } from "../dom.js";
import { number } from "../words.js";
import { present } from "./rows.js";

/** Each line's name with its latest value, from the top down. An arrow points to one that is off the strip. */
export function labelsOf({ lines, rows, extent: [low, high] }) {
  const labels = lines.flatMap(({ kind, label, of, isBare }) => {
    const row = label && rows.findLast((each) => present(of(each)));
    if (!row) return [];
    const [value, arrow] = [of(row), of(row) > high ? " ↑" : of(row) < low ? " ↓" : ""];
    return {
      kind,
      value: Math.min(Math.max(value, low), high),
      text: isBare ? label : `${label} ${number(value, kind === "spec" ? 0 : high - low)}${arrow}`,
    };
  });
  return labels.sort((a, b) => b.value - a.value);
}

/** Labels of lines that lie close together are moved apart. A phone has them inside, clear of the newest points. */
export function edgeLabels(labels, strip, { left, right, em }, isInside) {
  const shown = labels.filter(({ kind }) => !isInside || kind !== "center");
  const middle = (strip.top + strip.bottom) / 2;
  const ys = shown
    .map(({ value }) => strip.y(value))
    .map((y) => y + em * (!isInside ? 0.35 : y < middle && y - strip.top > em ? -0.3 : 1));
  for (let i = 0; i < ys.length; i++) ys[i] = Math.max(ys[i], (ys[i - 1] ?? strip.top - 0.4 * em) + 1.1 * em);
  for (let i = ys.length - 1; i >= 0; i--)
    ys[i] = Math.min(ys[i], (ys[i + 1] ?? strip.bottom + 1.2 * em) - 1.1 * em);
  return shown.map(({ kind, text }, i) =>
    svg("text", { class: `label of-${kind}`, x: (isInside ? left : right) + 0.4 * em, y: ys[i] }, text),
  );
}
