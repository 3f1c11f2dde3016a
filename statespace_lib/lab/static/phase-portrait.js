// One signal against another.

import { Chart } from "./chart.js";
import { Curves, typicalRange } from "./curves.js";
import { setAttributes } from "./dom.js";

export function phasePortrait(spec, state) {
  const { description, xLabel, yLabel, xRange, yRange, traces, equalScales } = spec;
  const chart = new Chart({
    title: yLabel,
    xLabel,
    traces,
    equalScales,
    xRange: xRange ?? typicalRange(state, traces, "x"),
    yRange: yRange ?? typicalRange(state, traces, "y"),
  });
  setAttributes(chart.box, { role: "img", "aria-label": description });
  const curves = new Curves(chart, traces);
  return { element: chart.element, chart, update: (view) => curves.update(view) };
}
