// The end of a chart, for a card.

import { svg } from "../dom.js";
import { drawStrip, extentOf, scale } from "./drawing.js";
import { isOutOfSpec } from "./rows.js";
import { stripsOf } from "./strips.js";

/** Points are evenly spaced, since it has no axis. */
export function smallChart(chart, points, width, height) {
  const rows = points.map((row, place) => ({ ...row, at: place }));
  const strips = stripsOf(chart, rows);
  const strip =
    strips.find((each) => each.isMeasured && each.rows.some(isOutOfSpec)) ??
    strips.find((each) => each.signals) ??
    strips[0];
  if (!strip || height < 16) return null;
  const size = Math.max(Math.min(width / 75, height / 14), 2.5);
  const [extent, x] = [extentOf(strip), scale(0, Math.max(rows.length - 1, 1), 2 * size, width - 2 * size)];
  const signals = strip.signals && ((row) => row.rule);
  const picture = svg(
    "svg",
    { class: "plot", "aria-hidden": "true" },
    drawStrip({ ...strip, signals }, x, scale(...extent, height, 0), extent, size),
  );
  picture.style.fontSize = `${2.8 * size}px`;
  return picture;
}
