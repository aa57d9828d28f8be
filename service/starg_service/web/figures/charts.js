// Bar charts: the forbidden energy by irrep, and the eigenvalues against the floor.

import { card, el, key, svg } from "../dom.js";
import { number, percent, subscripted, ticks } from "../format.js";

const [WIDTH, HEIGHT, LEFT, MARGIN] = [400, 150, 46, 8];

export function drawIrreps(irreps) {
  const largest = Math.max(0, ...irreps.map((irrep) => irrep.fraction));
  const row = ({ label, fraction }) =>
    el("tr", {},
      el("th", { scope: "row" }, subscripted(label)),
      el("td", {}, el("i", { "--share": fraction / largest }), percent(fraction)));
  return card("irreps", "Forbidden energy by irrep",
    largest > 0 && el("table", { class: "bars" }, el("tbody", {}, irreps.map(row))),
    el("p", { class: "hint" },
      largest > 0
        ? "Shares of the tensor's squared norm, by the way in which each breaks the symmetry."
        : "No part of this tensor is forbidden."));
}

export function drawSpectrum(spectrum) {
  const { floor } = spectrum;
  const stages = [["before", spectrum.input], ["after", spectrum.output]];
  if (floor !== null && spectrum.symmetrized[0] < floor) {
    stages.splice(1, 0, ["symmetrized", spectrum.symmetrized]);
  }
  const all = [0, floor ?? 0, ...stages.flatMap(([, values]) => values)];
  const low = Math.min(...all);
  const high = Math.max(...all) > low ? Math.max(...all) : 1;
  const y = (value) => MARGIN + ((HEIGHT - 2 * MARGIN) * (high - value)) / (high - low);
  const rule = (value, kind) =>
    svg("line", { class: kind, x1: LEFT, x2: WIDTH, y1: y(value), y2: y(value) });

  const slot = (WIDTH - LEFT) / spectrum.input.length;
  const width = (0.74 * slot) / stages.length;
  const bars = stages.map(([stage, values], at) =>
    values.map((value, index) =>
      svg("rect", {
        class: stage,
        x: LEFT + slot * (index + 0.13) + width * at,
        y: y(Math.max(value, 0)),
        width: width - 1,
        height: Math.max(1, Math.abs(y(value) - y(0))),
      }, svg("title", {}, `${stage}: ${number(value)}`))));
  const grid = ticks(low, high, 5).map((value) => [
    rule(value, "grid"),
    svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, number(value)),
  ]);
  const label = stages.map(([stage, values]) => `${stage}: ${values.map((v) => number(v)).join(", ")}`);

  return card("spectrum", `${spectrum.name} of the Kelvin form (${spectrum.units})`,
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label.join("; ") },
      grid, bars, floor !== null && rule(floor, "floor")),
    el("p", { class: "legend" },
      stages.map(([stage, values]) => key(stage, `${stage} (least ${number(values[0])})`)),
      floor !== null && key("floor", `floor (${number(floor)})`)));
}
