// Times are seconds since 1970. They are shown and read in the plant's zone, wherever the browser is.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const STEPS = [
  0.001,
  0.01,
  0.1,
  0.5,
  1,
  2,
  5,
  10,
  15,
  30,
  ...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  DAY,
  2 * DAY,
  7 * DAY,
  14 * DAY,
];
const FIELDS = {
  year: "numeric",
  month: "numeric",
  day: "numeric",
  hour: "numeric",
  minute: "numeric",
  second: "numeric",
  hourCycle: "h23",
};

let format = new Intl.DateTimeFormat("en", { ...FIELDS, timeZone: "UTC" });
export let zone = null;

export function setZone(name) {
  if (name === zone) return;
  try {
    format = new Intl.DateTimeFormat("en", { ...FIELDS, timeZone: name });
    zone = name;
  } catch {
    zone = "UTC"; // This browser does not know the zone.
  }
}

function offsetAt(time) {
  const whole = Math.floor(time);
  const part = Object.fromEntries(
    format.formatToParts(whole * 1000).map(({ type, value }) => [type, Number(value)]),
  );
  return Date.UTC(part.year, part.month - 1, part.day, part.hour, part.minute, part.second) / 1000 - whole;
}

/** A date whose UTC fields are what the plant's clock shows. */
const onTheWall = (time) => new Date(Math.round((time + offsetAt(time)) * 1000));
const fromTheWall = (wall) => wall - offsetAt(wall - offsetAt(wall));

const dayOf = (wall) => `${wall.getUTCDate()} ${MONTHS[wall.getUTCMonth()]}`;
const clockOf = (wall, seconds) => wall.toISOString().slice(11, seconds ? 19 : 16);

export const clock = (time) => clockOf(onTheWall(time), true);
export const written = (time) => onTheWall(time).toISOString().slice(0, 19);

export function moment(time) {
  const wall = onTheWall(time);
  const year = wall.getUTCFullYear() === new Date().getFullYear() ? "" : ` ${wall.getUTCFullYear()}`;
  return `${dayOf(wall)}${year} ${clockOf(wall, wall.getUTCSeconds())}`;
}

/** "15 Dec 09:00 to 17:00". */
export function stretch(from, to) {
  const isOneDay = written(from).slice(0, 10) === written(to).slice(0, 10);
  return from === to
    ? moment(from)
    : `${moment(from)} to ${isOneDay ? moment(to).split(" ").at(-1) : moment(to)}`;
}

const UNITS = [
  [DAY, "d"],
  [HOUR, "h"],
  [MINUTE, "min"],
  [1, "s"],
];
const unitOf = (seconds) => UNITS.find(([size]) => seconds >= 2 * size) ?? UNITS.at(-1);

function duration(seconds) {
  const [size, unit] = unitOf(seconds);
  return `${Math.floor(seconds / size)} ${unit}`;
}

/** As "2 h 48 min". */
export function lasting(seconds) {
  const place = UNITS.indexOf(unitOf(seconds));
  const [size, unit] = UNITS[place + 1] ?? [Infinity];
  const rest = Math.floor((seconds % UNITS[place][0]) / size);
  return duration(seconds) + (rest ? ` ${rest} ${unit}` : "");
}

export const ago = (seconds) => (seconds < 5 ? "just now" : `${duration(seconds)} ago`);

/** ISO 8601, in the plant's zone unless it names another; or seconds or milliseconds since 1970. Else null. */
export function read(text) {
  if (/^\d{9,13}(\.\d+)?$/.test(text)) return Number(text) / (Number(text) > 1e11 ? 1000 : 1);
  // A plus that was not escaped in a URL arrives as a space.
  const found = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+ ]\d\d:\d\d)?)?$/i.exec(
    text.trim(),
  );
  const time = found
    ? Date.parse(`${found[1]}T${found[2] ?? "00:00"}${found[3]?.replace(" ", "+") ?? "Z"}`) / 1000
    : NaN;
  return Number.isNaN(time) ? null : found[3] ? time : fromTheWall(time);
}

export const dayAfter = (time) => fromTheWall(time + offsetAt(time) + DAY);

/** For a URL. It names its zone, since a clock shows one hour twice in autumn. */
export const exact = (time) => new Date(Math.round(time * 1000)).toISOString().replace(".000Z", "Z");

/** At most about `count` round times, each as [time, label, the day or year where that changes]. */
export function timeTicks(from, to, count) {
  const [first, last, rough] = [
    from + offsetAt(from),
    to + offsetAt(to),
    ((to - from) * (to - from < count ? 1.4 : 1)) / Math.max(count, 1),
  ];
  const step = STEPS.find((each) => each >= rough);
  const walls = [];
  if (step) {
    const monday = step >= 7 * DAY ? 4 * DAY : 0;
    for (let n = Math.ceil((first - monday) / step); n * step + monday <= last; n++)
      walls.push(n * step + monday);
  } else {
    const months =
      [1, 2, 3, 6].find((each) => each * 30 * DAY >= rough) ?? 12 * Math.ceil(rough / (365 * DAY));
    const year = new Date(first * 1000).getUTCFullYear();
    for (let n = 0; Date.UTC(year, n) / 1000 <= last; n += months) walls.push(Date.UTC(year, n) / 1000);
  }
  let above = null;
  return walls
    .map((each) => [fromTheWall(each), new Date(Math.round(each * 1000))])
    .filter(([time], place, all) => time >= from && time <= to && time !== all[place + 1]?.[0])
    .map(([time, wall]) => {
      const fine = step < 1 ? wall.toISOString().slice(14, 23) : clockOf(wall, step < MINUTE);
      const [label, coarse] =
        step < DAY
          ? [fine, step < 1 ? `${dayOf(wall)} ${clockOf(wall)}` : dayOf(wall)]
          : [step ? dayOf(wall) : MONTHS[wall.getUTCMonth()], String(wall.getUTCFullYear())];
      return [time, label, coarse === above ? null : (above = coarse)];
    });
}
