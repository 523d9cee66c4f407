// A chart's points and items, from the worker's memory and from the history.

export const [SINGLE, SUBGROUP, ITEM] = [0, 1, 2];
const BURST = 2; // Seconds.

export const present = (value) => typeof value === "number";
export const isPoint = (row) => row.kind !== ITEM;
export const isMeasurement = (row) => row.kind !== SUBGROUP;
export const isOutOfSpec = (row) =>
  !row.isSummary &&
  present(row.value) &&
  (row.value < (row.lsl ?? -Infinity) || row.value > (row.usl ?? Infinity));

const unpacked = new WeakMap();

/** A thinned trace has rows that are only the least and the greatest numbers of a stretch. */
export function rowsOf(trace) {
  if (!trace) return [];
  if (!unpacked.has(trace)) {
    const columns = Object.entries(trace.columns);
    const rows = Array.from({ length: trace.length }, (_, place) => {
      const row = {};
      for (const [name, column] of columns) row[name] = Array.isArray(column) ? column[place] : column;
      row.isSummary = trace.is_thinned && row.kind === SINGLE && !row.index;
      return row;
    });
    unpacked.set(
      trace,
      rows.filter((row) => present(row.time)),
    );
  }
  return unpacked.get(trace);
}

/** The history is some seconds behind the worker, whose memory gives the rest. */
export function joined(stored, recent) {
  if (!stored.length) return recent;
  const [{ time }, index] = [stored.at(-1), stored.findLast(isPoint)?.index || Infinity];
  return [...stored, ...recent.filter((row) => row.time > time || (row.time === time && row.index > index))];
}

export function usualStep(times) {
  const steps = times
    .slice(1)
    .map((time, place) => time - times[place])
    .filter((step) => step > 0);
  return steps.sort((a, b) => a - b)[steps.length >> 1] ?? 0;
}

/** The last `count` points; or fewer, where a long pause would squeeze them into the two ends of the axis. */
export function latest(rows, count, since = Infinity) {
  const points = rows.some(isPoint) ? rows.filter(isPoint) : rows;
  const times = points.slice(-count).map((row) => row.time);
  const room = (place) => 1.7 * usual * Math.max(times.length - place, count / 2);
  const usual = usualStep(times);
  const start = times.find((time, place) => times.at(-1) - time <= room(place));
  const before = points.findLast((row) => row.time < start)?.time ?? -Infinity;
  return rows.filter(
    (row) =>
      row.time >= Math.min(start, since) || (!isPoint(row) && row.time > Math.max(before, start - usual)),
  );
}

/** Where each row goes on the axis. Points of one moment, as from a file without times, keep their order. */
export function placed(rows) {
  const times = rows.map((row) => row.time);
  const [usual, span] = [usualStep(times) || 1, times.at(-1) - times[0]];
  const isOneBurst = span < BURST && 2 * new Set(times).size < rows.filter(isPoint).length;
  if (isOneBurst)
    return rows.map((row, place) => ({ ...row, at: times[0] + ((span || 1) * place) / (rows.length - 1) }));
  const result = [];
  for (let first = 0, end = 0; first < rows.length; first = end) {
    while (rows[end]?.time === rows[first].time) end++;
    const same = rows.slice(first, end);
    const room =
      same.filter((row) => row.index).length > 1
        ? Math.min(usual, (rows[end]?.time ?? Infinity) - rows[first].time)
        : 0;
    same.forEach((row, place) => result.push({ ...row, at: row.time + (room * place) / same.length }));
  }
  return result;
}
