// Small helpers for numbers, and how they are written.

export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

export function nearestIndex(stops, value) {
  const distances = stops.map((stop) => Math.abs(stop - value));
  return distances.indexOf(Math.min(...distances));
}

export function isClose(a, b) {
  return Math.abs(a - b) <= 1e-9 * Math.max(Math.abs(a), Math.abs(b));
}

function withTrueMinus(text) {
  return text
    .replace(/^-(?=[0.]*$)/, "")
    .replace("e+", "e")
    .replaceAll("-", "−");
}

export function significant(value, figures = 3) {
  const rounded = Number(value.toPrecision(figures));
  const size = Math.abs(rounded);
  const isExtreme = size >= 1e6 || (size > 0 && size < 1e-4);
  return withTrueMinus(isExtreme ? rounded.toExponential() : String(rounded));
}

export function fixed(value, decimals) {
  if (!Number.isFinite(value)) return "—";
  return Math.abs(value) >= 1e6 ? significant(value) : withTrueMinus(value.toFixed(decimals));
}

export function withUnit(text, unit) {
  return unit ? `${text}${unit === "°" ? "" : " "}${unit}` : text;
}
