// Start the two tabs.

import { startBatch } from "./batch/tab.js";
import { byId } from "./dom.js";
import { startSingle } from "./single/tab.js";

const TABS = ["single", "batch"];
let current = TABS[0];

function select(name) {
  current = name;
  for (const tab of TABS) {
    byId(tab).hidden = tab !== name;
    byId(`${tab}-tab`).setAttribute("aria-selected", tab === name);
  }
  byId(`${name}-tab`).focus();
}

const load = async (name) => (await fetch(new URL(name, import.meta.url))).json();
const [units, examples] = await Promise.all([load("units.json"), load("examples.json")]);

const single = startSingle(units, examples);
const batch = startBatch(units, (record) => {
  select("single");
  single.open(record);
});

for (const tab of TABS) {
  byId(`${tab}-tab`).addEventListener("click", () => select(tab));
  byId(`${tab}-tab`).addEventListener("keydown", ({ key }) => {
    if (key === "ArrowLeft" || key === "ArrowRight") select(TABS.find((other) => other !== tab));
  });
}

byId("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  ({ single, batch })[current].retry();
});

// A file that misses its box would otherwise replace the page, and all that was typed.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => {
    if (event.defaultPrevented || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = "none";
  });
}
