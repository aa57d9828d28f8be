// The tab for a batch: its form, and the run that it starts.

import { acceptFiles, byId, showError } from "../dom.js";
import { Options } from "../options.js";
import { Run } from "./run.js";
import { BatchTable } from "./table.js";

function readColumns() {
  const filled = [...byId("batch-columns").querySelectorAll("input")].filter(({ value }) => value.trim());
  const names = (text) => text.split(",").map((name) => name.trim()).filter(Boolean);
  return Object.fromEntries(filled.map(({ name, value, dataset }) =>
    [name, "many" in dataset ? names(value) : value.trim()]));
}

/** `inspect` is called with a record that the user wants to see alone. */
export function startBatch(units, inspect) {
  const options = new Options(byId("batch-options"), units);
  const fail = (error) => showError(byId("batch-error"), error);
  let [file, run, ended] = [null, null, null];

  async function start(files = [file]) {
    if (files.length !== 1) throw new Error("Drop one file. For a folder or several parts, use starg batch.");
    [file] = files;
    byId("batch-again").disabled = false;
    const [chosen, columns] = [options.read(), readColumns()];
    run?.stop();
    const own = (run = new Run(file));
    await ended;
    if (own !== run) return;
    fail(null);
    byId("batch-welcome").hidden = true;
    byId("batch-run").hidden = false;
    byId("batch-name").scrollIntoView({ block: "nearest" });
    const table = new BatchTable(byId("batch-table"), (index) => own.record(index).then(inspect, fail));
    ended = own.start(chosen, columns, table, (fix) => apply(fix).catch(fail));
  }

  async function apply(fix) {
    options.write({ ...options.read(), ...fix });
    await start();
  }

  acceptFiles(byId("batch-source"), (files) => start(files).catch(fail), byId("batch"));
  byId("batch-form").addEventListener("submit", (event) => {
    event.preventDefault();
    start().catch(fail);
  });
  byId("batch-stop").addEventListener("click", () => run.stop());
  byId("batch-download").addEventListener("click", () => run.download());
  return { retry: () => byId("batch-error").hidden || !file || start().catch(fail) };
}
