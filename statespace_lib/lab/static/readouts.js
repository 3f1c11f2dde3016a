// The numbers under the plots, and the challenge with its goals.

import { button, html, setText, setVisible } from "./dom.js";
import { isMet, matches, measured } from "./measures.js";
import { fixed, withUnit } from "./numbers.js";

function readoutText({ of, decimals, unit }, value) {
  if (Number.isFinite(value)) return withUnit(fixed(value, decimals), unit);
  if (of === "settling") return "not settled";
  return value === Infinity ? "∞" : "—";
}

export function readout(spec) {
  const number = html("span", { class: "ss-number" });
  const label = html("span", { class: "ss-readout-label" }, spec.label);
  const update = ({ wholeRun, now }) =>
    setText(number, readoutText(spec, measured(spec, wholeRun, now)));
  return { element: html("div", { class: "ss-readout" }, label, number), update };
}

function goal(spec) {
  const mark = html("span", { class: "ss-verdict", role: "img" });
  const number = html("span", { class: "ss-value" });
  const element = html("div", { class: "ss-goal" }, mark, html("span", {}, spec.demand), number);

  function judge(run) {
    const value = run.stopped ? NaN : measured(spec, run);
    const met = isMet(spec, value);
    setText(number, run.stopped ? "—" : readoutText(spec, value));
    setText(mark, met ? "✓" : "✗");
    mark.setAttribute("aria-label", met ? "Met" : "Not met");
    element.classList.toggle("ss-met", met);
    return met;
  }
  return { element, judge };
}

export function challenge({ task, goals, given }, state) {
  const lines = goals.map(goal);
  const verdict = html("span", { class: "ss-outcome", role: "status" });
  const setUp = button("ss-chip", () => state.setValues(given), "Set its conditions");
  const element = html(
    "div",
    { class: "ss-challenge" },
    html("div", { class: "ss-challenge-head" }, html("strong", {}, "Challenge"), verdict, setUp),
    html("div", {}, task),
    ...lines.map((line) => line.element),
  );

  function update({ wholeRun, values }) {
    const met = lines.filter((line) => line.judge(wholeRun)).length;
    const isFair = matches(values, given);
    const passed = isFair && met === lines.length;
    setVisible(setUp, !isFair);
    setText(verdict, passed ? "Passed" : isFair ? `${met} of ${lines.length} met` : "Not set up");
    element.classList.toggle("ss-passed", passed);
  }
  return { element, update };
}
