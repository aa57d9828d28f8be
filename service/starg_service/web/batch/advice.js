// Advice on a whole batch. The service judges one request, so it gets a sample of the whole file.

import { post } from "../api.js";
import { el } from "../dom.js";
import { drawNotice, words } from "../warnings.js";

const SAMPLE = 256;
const SAMPLE_CHARACTERS = 16 << 20;
const NONE = "No advice: the units, order, axes and tolerance look right, or the evidence is too little.";

/** One row from each equal stretch. A fixed stride could fall in step with sources that take turns. */
async function sample({ total, rows }) {
  const size = Math.min(total, SAMPLE);
  const chance = (n) => (n * n * Math.SQRT2) % 1;
  const edge = (n) => Math.floor((n * total) / size);
  const chosen = [];
  let at = 0;
  for await (const { record } of rows()) {
    const n = chosen.length;
    if (at++ === edge(n) + Math.floor(chance(n) * (edge(n + 1) - edge(n)))) chosen.push(record ?? "");
  }
  const share = SAMPLE_CHARACTERS / chosen.reduce((sum, { length }) => sum + length, 0);
  return chosen.filter((record, n) => record && chance(n + SAMPLE) < share);
}

/** It never fails, and never says that all is well unless the service did. */
export async function askAdvice(batch, defaults, signal) {
  try {
    const body = `{"defaults":${JSON.stringify(defaults)},"items":[${await sample(batch)}]}`;
    return JSON.parse(await post("v1/enforce/batch", body, "application/json", signal)).summary.advice;
  } catch (error) {
    return [{ code: "advice_unavailable", message: error.message }];
  }
}

/** The fixes hold together, so one button applies them all. */
export function drawAdvice(advice, apply) {
  const fix = Object.assign({}, ...advice.map((one) => one.fix));
  const again = el("button", { class: "primary", click: () => apply(fix) }, `Run again with ${words(fix)}`);
  return [
    ...advice.map((one) => drawNotice(one)),
    ...(Object.keys(fix).length ? [again] : []),
    ...(advice.length ? [] : [el("p", { class: "hint" }, NONE)]),
  ];
}
