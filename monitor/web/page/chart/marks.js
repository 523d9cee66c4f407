// What is marked across all strips: the baseline, the notes, and a unit that was looked for.

import { svg } from "../dom.js";
import { moment } from "../time.js";
import { LETTER, shade } from "./drawing.js";
import { isPoint, present } from "./rows.js";

export function baseline(rows, frame) {
  const points = rows.filter(isPoint);
  const judged = points.findIndex((row) => present(row.center));
  if (!points.length || judged === 0) return null;
  const [start, end] = [frame.x(points[0].at), frame.x(points.at(judged).at)];
  return (
    end - start > frame.em && [
      shade("baseline", start, end, frame),
      end - start > 8 * frame.em &&
        svg("text", { class: "label", x: start + 0.4 * frame.em, y: frame.top + 1.1 * frame.em }, "Learning"),
    ]
  );
}

/** On a chart that follows the line, what has happened since the last point is at the right edge. */
export function noteMarks(notes, isFollowing, frame) {
  const placed = notes.map((note) => ({
    ...note,
    at: Math.min(frame.x(note.time), isFollowing ? frame.right : Infinity),
  }));
  return placed
    .filter(({ at }) => at >= frame.left && at <= frame.right)
    .map((note, place, all) => noteMark(note, all[place + 1], frame));
}

/** Its text runs to the next note, or else to the left where there is more room. */
function noteMark(note, next, { left, right, top, bottom, em }) {
  const { at } = note;
  const isLeftward = !next && right - at < Math.min(LETTER * note.text.length + 1, 16) * em;
  const letters = Math.floor(
    ((isLeftward ? Math.min(at - left, 24 * em) : (next?.at ?? right) - at) / em - 1) / LETTER,
  );
  const text =
    note.text.length <= letters ? note.text : letters > 3 ? `${note.text.slice(0, letters - 1)}…` : "";
  return svg(
    "g",
    { class: "note" },
    svg("title", {}, `${moment(note.time)}, ${note.user}: ${note.text}`),
    svg("line", { x1: at, x2: at, y1: top, y2: bottom }),
    svg("circle", { cx: at, cy: bottom, r: 0.3 * em }),
    svg(
      "text",
      {
        class: "label",
        x: at + (isLeftward ? -0.5 : 0.5) * em,
        y: bottom - 0.4 * em,
        "text-anchor": isLeftward && "end",
      },
      text,
    ),
  );
}

export function unitMark(unit, { x, em, strips }) {
  return strips.map(({ rows, height, y }) =>
    rows
      .filter((row) => unit && row.unit === unit && present(height(row)))
      .map((row) => svg("circle", { class: "found", cx: x(row.at), cy: y(height(row)), r: 0.8 * em })),
  );
}
