// What is in view is in the URL, so each view can be linked to, and Back undoes a zoom.

import { address } from "../feed.js";
import { dayAfter, read } from "../time.js";

const KEYS = ["name", "chart", "q", "episode", "unit", "last", "from", "to"];
const SECONDS = { m: 60, h: 3600, d: 86400 };
const FOR_EVER = 1e11;

export const NO_PERIOD = { last: null, from: null, to: null };
export const LATEST = { ...NO_PERIOD, episode: null, unit: null };

const inUrl = () =>
  Object.fromEntries(KEYS.map((key) => [key, new URLSearchParams(location.search).get(key) || null]));

/** The URL of this view with these changes. */
export const linkTo = (changes) => address("line", { ...inUrl(), ...changes }).replaceAll("%3A", ":");

export const goTo = (changes) => history.pushState(null, "", linkTo(changes));

/** Times are in seconds. The same date for `from` and `to` is that day, as on the command line. */
export function selection() {
  const written = inUrl();
  const [from, to] = [written.from, written.to].map((text) => text && read(text));
  const length = /^(\d{1,6})([mhd])$/.exec(written.last);
  const last = written.last === "all" ? FOR_EVER : length && length[1] * SECONDS[length[2]];
  const isOneDay =
    to !== null && written.from === written.to && written.to.length === 10 && written.to.includes("-");
  const chosen = {
    ...written,
    name: written.name ?? "",
    episode: written.episode?.trim().toLowerCase() ?? null,
    from,
    to: isOneDay ? dayAfter(to) : to,
    last,
    preset: written.last,
  };
  const faults = ["from", "to", "last"].filter((key) => written[key] && chosen[key] === null);
  const isBackwards = from !== null && to !== null && chosen.to <= from;
  if (isBackwards) Object.assign(chosen, NO_PERIOD);
  return {
    ...chosen,
    isLatest: Object.keys(LATEST).every((key) => chosen[key] === null),
    fault: isBackwards
      ? "The time range ends before it begins, so it is left out."
      : faults.length
        ? `“${written[faults[0]]}” in the address is not a time, so it is left out.`
        : null,
  };
}
