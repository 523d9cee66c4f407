// Why something that was asked for is not shown. `live` is the worker's answer, and `stored` the history's.

export function remarks(chosen, { focus, values }, live, stored) {
  const source = stored ? "in the history" : "among the latest points";
  const delay = stored ? " One that has just been raised takes a few seconds to appear." : "";
  return [
    chosen.fault,
    chosen.episode && !focus && `That alarm is not ${source}.${delay}`,
    chosen.unit &&
      !values.length &&
      `No unit “${chosen.unit}” is ${source}. It must be written in full, with the same capitals.`,
    !chosen.isLatest && !live.has_history && "No history is kept, so only the latest points can be shown.",
  ];
}

export function absence(chosen, { charts }, { line, halt }, stored) {
  if (line?.more_charts) return `And ${line.more_charts.toLocaleString()} more charts. Search to find one.`;
  if (stored?.has_more_charts) return "There are more charts. Search to find one.";
  if (charts.length) return null;
  if (!line && !stored?.is_known)
    return halt
      ? "This line cannot be shown until it is judged again."
      : "No worker has a line of this name now.";
  if (chosen.q || chosen.chart) return `None of its charts matches “${chosen.q ?? chosen.chart}”.`;
  return line
    ? "No entry has charted this line. Check the config's lines and fields."
    : "No measurement in this time.";
}
