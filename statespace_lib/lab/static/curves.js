// The traces of a time plot or phase portrait: the run, the pinned run, and a dot for "now".

import { fittedRange, markClass } from "./chart.js";
import { setAttributes, setVisible, svg } from "./dom.js";
import { clamp } from "./numbers.js";
import { thinned } from "./thinning.js";

// Browsers are slow to dash a line that is millions of pixels long.
const FARTHEST = 1e4;

export class Curves {
  constructor(chart, traces) {
    Object.assign(this, { chart, traces });
    const paths = () =>
      traces.map(({ role, mark }) => svg("path", { class: markClass(role, mark) }));
    [this.pinnedPaths, this.paths] = [paths(), paths()];
    this.exits = traces.map(({ role }) => svg("path", { class: `ss-solid ss-role-${role}` }));
    this.dots = traces.map(({ role }) => svg("circle", { r: 4, class: `ss-dot ss-role-${role}` }));
    chart.area.append(svg("g", { class: "ss-pinned" }, ...this.pinnedPaths), ...this.paths);
    chart.overlay.append(...this.exits, ...this.dots);
    this.drawn = {};
  }

  update({ run, pinned, now, time }) {
    const { chart, drawn } = this;
    const axesMoved = drawn.shown !== chart.shown;
    this.traces.forEach((trace, k) => {
      if (axesMoved || drawn.run !== run) {
        const points = this.pointsOf(run, trace);
        setAttributes(this.paths[k], { d: this.pathThrough(points, trace.mark) });
        this.paths[k].style.setProperty("--ss-dot", points.length < chart.width / 4 ? 5.5 : 3.6);
        setAttributes(this.exits[k], { d: this.exitArrow(points) });
      }
      if (axesMoved || drawn.pinned !== pinned) {
        const points = pinned ? this.pointsOf(pinned, trace) : [];
        this.pinnedPaths[k].setAttribute("d", this.pathThrough(points, trace.mark));
      }
      const dot = [chart.x(now[trace.x] ?? time), chart.y(now[trace.y])];
      const isShown = trace.role !== "reference" && this.isInside(dot);
      setVisible(this.dots[k], isShown);
      if (isShown) setAttributes(this.dots[k], { cx: dot[0], cy: dot[1] });
    });
    this.drawn = { run, pinned, shown: chart.shown };
  }

  pointsOf({ rows, perSample }, { x, y, mark }) {
    const shown = mark === "dots" ? rows.filter((row) => row.k % perSample === 0) : rows;
    return shown.map(({ t, signals }) => [this.chart.x(signals[x] ?? t), this.chart.y(signals[y])]);
  }

  /** One bit for each edge of the plot that the point lies beyond. */
  edgesPassed([x, y]) {
    const { width, height } = this.chart;
    return (x < -1) | ((x > width + 1) << 1) | ((y < -1) << 2) | ((y > height + 1) << 3);
  }

  isInside(point) {
    return point.every(Number.isFinite) && !this.edgesPassed(point);
  }

  pathThrough(points, mark) {
    const pixel = (value) => Math.round(10 * clamp(value, -FARTHEST, FARTHEST)) / 10;
    let [path, previous] = ["", null];
    for (const point of mark === "line" ? thinned(points) : points) {
      const isDefined = Number.isFinite(point[0] + point[1]);
      if (isDefined) {
        const [x, y] = [pixel(point[0]), pixel(point[1])];
        const isJoined = previous && !(this.edgesPassed(previous) & this.edgesPassed(point));
        if (mark === "dots") path += `M${x} ${y}h0`;
        else if (!isJoined) path += `M${x} ${y}`;
        else path += mark === "steps" ? `H${x}V${y}` : `L${x} ${y}`;
      }
      previous = isDefined ? point : null;
    }
    return path;
  }

  /** An arrowhead where a trace leaves the plot for good, so that it does not just vanish. */
  exitArrow(points) {
    const beyond = points[points.findLastIndex((point) => this.isInside(point)) + 1];
    return beyond ? arrowTowards(this.chart, beyond) : "";
  }
}

/** An arrowhead on the edge of a chart, pointing at a place outside it. */
export function arrowTowards({ width, height }, [x, y]) {
  const [tipX, tipY] = [clamp(x, 0, width), clamp(y, 0, height)];
  const distance = Math.hypot(x - tipX, y - tipY);
  if (!(distance > 0 && distance < Infinity)) return "";
  const [dx, dy] = [(x - tipX) / distance, (y - tipY) / distance];
  return `M${tipX} ${tipY}l${-9 * dx + 5 * dy} ${-9 * dy - 5 * dx}l${-10 * dy} ${10 * dx}z`;
}

/** A fixed range for one coordinate of the traces, from the lab's default and preset runs. */
export function typicalRange(state, traces, axis) {
  const rows = state.typicalRuns().flatMap((run) => run.rows);
  return fittedRange(rows.flatMap(({ signals }) => traces.map((trace) => signals[trace[axis]])));
}
