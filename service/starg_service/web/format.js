// Numbers, symbols and users' values as they are shown.

import { el } from "./dom.js";

const minus = (text) => text.replaceAll("-", "−");

export function number(value, digits = 4) {
  if (value == null) return "–";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const plain = size === 0 || (size >= 1e-4 && size < 1e6);
  return minus(plain ? String(rounded) : rounded.toExponential().replace("+", ""));
}

export const fixed = (value, decimals) =>
  minus((Number(value.toFixed(decimals)) + 0).toFixed(decimals));

export const percent = (fraction) => `${number(100 * fraction, fraction < 1e-5 ? 2 : 3)}%`;

export const count = (value) => value.toLocaleString("en");

export const capital = (text) => text[0].toUpperCase() + text.slice(1);

/** Any JSON value as a line of at most `limit` characters. */
export function shown(value, limit = 120) {
  const text = value == null ? "" : typeof value === "string" ? value : JSON.stringify(value);
  return text.length > limit ? `${text.slice(0, limit - 1)}…` : text;
}

/** A Hermann–Mauguin symbol with its bars and subscripts. It still reads and copies as m-3m. */
export const groupSymbol = (symbol) =>
  symbol.split(/(-\d|_\d)/).map((part) => {
    if (!/^[-_]\d$/.test(part)) return part;
    const mark = el("span", { class: "unseen" }, part[0]);
    return [mark, part[0] === "-" ? el("span", { class: "bar" }, part[1]) : el("sub", {}, part[1])];
  });

/** A Mulliken label or a constant's name, such as T2g or C11, with its subscript. */
export function subscripted(label) {
  const [, letters, index, rest] = label.match(/^(.*?)((?<=[A-Za-z])[\dgu]+|)(['"′″]*)$/);
  return [letters.replace("eps", "ε"), el("sub", {}, index), rest];
}

/** Round values, about `most` of them, from `low` to `high`. */
export function ticks(low, high, most) {
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * (1 - 1e-9));
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step + 0);
}
