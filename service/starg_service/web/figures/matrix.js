// A matrix before and after, with its forbidden entries marked.

import { card, el, key, scroller } from "../dom.js";
import { capital, fixed, number } from "../format.js";

export function drawMatrices(pair, index) {
  const scale = pair.exponent ? `${number(10 ** pair.exponent)} ` : "";
  const change = `shaded by the change, up to ${number(pair.largest_change, 3)} ${pair.units}`;
  return card(`matrices-${index}`, `Matrix (${scale}${pair.units}), in ${pair.axes}`,
    el("div", { class: "pair" }, ["before", "after"].map((side) => drawMatrix(pair, side))),
    el("p", { class: "legend" },
      pair.forbidden.flat().includes(true)
        ? key("forbidden", "forbidden: must be zero")
        : el("span", {}, "No entry must be zero in these axes."),
      pair.largest_change > 0 && key("changed", change)));
}

function drawMatrix(pair, side) {
  const rows = pair.rows.map((name, row) =>
    el("tr", {},
      el("th", { scope: "row" }, name),
      pair.columns.map((_, column) => drawEntry(pair, side, row, column))));
  const head = el("tr", {}, el("td"), pair.columns.map((name) => el("th", { scope: "col" }, name)));
  return scroller(`${capital(side)}, in ${pair.axes}`,
    el("table", { class: `matrix ${side}`, "--width": `${96 / pair.columns.length}%` },
      el("caption", {}, capital(side)), el("thead", {}, head), el("tbody", {}, rows)));
}

function drawEntry(pair, side, row, column) {
  const value = pair[side][row][column];
  const forbidden = pair.forbidden[row][column];
  const change = Math.abs(pair.after[row][column] - pair.before[row][column]);
  const text = fixed(value / 10 ** pair.exponent, pair.decimals);
  const attributes = {
    class: forbidden && "forbidden",
    title: forbidden ? `${value} (forbidden)` : String(value),
    "--shade": `${pair.largest_change && (45 * change) / pair.largest_change}%`,
  };
  return el("td", attributes, forbidden && Number(text) === 0 ? "0" : text);
}
