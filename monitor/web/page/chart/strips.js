// What is drawn of each type of chart. The measurements come first, and a statistic has a strip of its own.

import { ruleOf } from "../words.js";
import { ITEM, isMeasurement, isPoint, present } from "./rows.js";

const MOST_FIELDS = 4;
const CHARTS_ITS_VALUES = ["individuals", "c", "np", "beta"];
const CHARTS_A_RATE = ["p", "u", "laney_p", "laney_u"];
const STATISTICS = {
  xbar: "Subgroup mean",
  range: "Subgroup range",
  sd: "Subgroup standard deviation",
  moving_range: "Moving range",
  ewma: "Weighted average (EWMA)",
  poisson_ewma: "Weighted average (EWMA)",
  cusum: "Cumulative sum (CUSUM)",
  poisson_cusum: "Cumulative sum (CUSUM)",
  bayes: "Estimated mean",
  p: "Share of those inspected",
  laney_p: "Share of those inspected",
  u: "Count per unit",
  laney_u: "Count per unit",
  t2: "All together (T²)",
  mewma: "All together, averaged (MEWMA)",
};

const line = (kind, label, name) => ({ kind, label, of: (row) => row[name] });
const limits = (lower, upper) => [
  line("limit", "UCL", upper),
  line("center", "CL", "center"),
  line("limit", "LCL", lower),
];
const SPECIFICATION = [line("spec", "USL", "usl"), line("spec", "LSL", "lsl")];
const isDrift = (row) => ruleOf(row.rule) === "drift";

/**
 * A strip has a `title`, its `rows`, the `height` of each, its `lines`, which rows it marks as `signals`, and
 * its `weight` in the chart's height. `suspects` are the fields that an alarm names, the likeliest first.
 */
export function stripsOf({ type, fields }, rows, suspects = []) {
  const [points, measurements] = [rows.filter(isPoint), rows.filter(isMeasurement)];
  const hasItems = rows.some((row) => row.kind === ITEM);
  const values = {
    title: "Measurements",
    rows: measurements,
    height: (row) => row.value,
    lines: SPECIFICATION,
    isMeasured: true,
    isScatter: hasItems,
    weight: 1,
  };
  const statistic = {
    title: STATISTICS[type] ?? "All together",
    rows: points,
    height: (row) => row.statistic,
    lines: limits("lcl", "ucl"),
    signals: (row) => row.rule,
    weight: 1,
  };

  let strips = [values, statistic];
  if (rows.some((row) => row.several) || (fields.length > 1 && !rows.some((row) => present(row.value)))) {
    const shown = [...new Set([...suspects.filter((field) => fields.includes(field)), ...fields])].slice(
      0,
      MOST_FIELDS,
    );
    const ofField = (place) => ({
      ...values,
      title: fields[place],
      height: (row) => row.several?.[place],
      lines: [],
      isField: true,
      weight: 0.45,
    });
    // Thinning keeps the values of the signals alone, which would give a false picture of a field.
    const each = rows.some((row) => row.isSummary)
      ? []
      : shown.map((field) => fields.indexOf(field)).sort((a, b) => a - b);
    strips = [...each.map(ofField), statistic];
  } else if (type === "auto" || type === "residual") {
    const bounds = [
      { kind: "limit", label: "Too high", of: () => 1, isBare: true },
      { kind: "center", of: () => 0 },
      { kind: "limit", label: "Too low", of: () => -1, isBare: true },
    ];
    strips = [
      {
        ...values,
        lines: [...SPECIFICATION, ...limits("value_lcl", "value_ucl")],
        signals: (row) => row.rule && !isDrift(row),
        weight: 1.3,
      },
      {
        title: "Recent average, against its limit",
        rows: points,
        height: (row) => row.average,
        lines: bounds,
        signals: (row) => isDrift(row) || (row.rule && Math.abs(row.average) > 1),
        isShare: true,
        weight: 0.65,
      },
    ];
  } else if (
    !hasItems &&
    (CHARTS_ITS_VALUES.includes(type) ||
      (type === "xbar" && points.every((row) => row.value === (row.statistic ?? row.value))))
  ) {
    const title = type === "xbar" ? statistic.title : values.title;
    strips = [
      {
        ...values,
        title,
        rows: points,
        lines: [...SPECIFICATION, ...statistic.lines],
        signals: statistic.signals,
        weight: 1.4,
      },
    ];
  } else if (CHARTS_ITS_VALUES.includes(type)) {
    strips = [
      { ...values, weight: 0.5 },
      { ...statistic, title: "Count in the subgroup" },
    ];
  } else if (CHARTS_A_RATE.includes(type)) {
    strips = [
      { ...values, title: "Count", weight: 0.5 },
      { ...statistic, weight: 1.1 },
    ];
  }
  return strips.filter((strip) => strip.rows.some((row) => present(strip.height(row))));
}
