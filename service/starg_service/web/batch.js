// The tab for a batch: progress, counts, the summary and the results.

import { openBatch } from "./batch-file.js";
import { sendBatch } from "./batch-send.js";
import { BatchTable } from "./batch-table.js";
import { acceptFiles, byId, download, fact, showError } from "./dom.js";
import { onlyFile } from "./files.js";
import { count } from "./format.js";
import { parseObject } from "./json.js";
import { Options } from "./options.js";

const OUTCOMES = {
  unchanged: "Unchanged",
  symmetrized: "Symmetrized",
  repaired: "Repaired",
  unstable: "Left unstable",
  failed: "Failed",
  warned: "With a warning",
};

/** One pass over one file. */
class Run {
  #control = new AbortController();
  #file;
  #batch;
  #defaults;
  #lines = [];
  #done = 0;
  #counts = new Map(Object.keys(OUTCOMES).map((outcome) => [outcome, 0]));

  constructor(file) {
    this.#file = file;
  }

  stop() {
    this.#control.abort();
  }

  /** Settles once the run has nothing more to show. */
  async start(options, table) {
    const { signal } = this.#control;
    byId("batch-name").textContent = this.#file.name;
    byId("batch-defaults").textContent = "";
    this.#show("Reading the file…", true);
    try {
      this.#batch = await openBatch(this.#file, signal);
      this.#defaults = { ...this.#batch.defaults, ...options };
      if (Object.keys(this.#defaults).length) {
        byId("batch-defaults").textContent = `Defaults: ${JSON.stringify(this.#defaults)}`;
      }
      this.#show(`${this.#answered}…`, true);
      for await (const part of sendBatch(this.#batch.records(signal), this.#defaults, signal)) {
        this.#count(part);
        table.add(part.entries);
        this.#show(`${this.#answered}…`, true);
      }
      this.#show(`Finished: ${this.#answered}.`, false);
    } catch (error) {
      this.#show(this.#batch ? `Stopped: ${this.#answered}.` : "Stopped.", false);
      if (!signal.aborted) showError(byId("batch-error"), error);
      byId("batch-run").hidden = !signal.aborted && !this.#done;
      this.stop();
    }
    table.sort();
  }

  download() {
    const stem = this.#file.name.replace(/(\.(jsonl?|ndjson|txt))?(\.gz)?$/i, "");
    const part = this.#done < this.#batch.total ? "-partial" : "";
    download(this.#lines, `${stem}-results${part}.jsonl`, "application/x-ndjson");
  }

  /** The record at an index, with the defaults that it was sent with. */
  async record(index) {
    let at = 0;
    for await (const text of this.#batch.records()) {
      if (at++ < index) continue;
      const record = parseObject(text);
      if (record) return { ...this.#defaults, ...record };
      break;
    }
    throw new Error(`Record ${index} is not a JSON object, so it cannot be opened.`);
  }

  get #answered() {
    return `${count(this.#done)} of ${count(this.#batch.total)} records answered`;
  }

  #count({ entries, lines }) {
    const add = (outcome) => this.#counts.set(outcome, this.#counts.get(outcome) + 1);
    for (const entry of entries) {
      add(entry.status ?? "failed");
      if (entry.warnings?.length) add("warned");
    }
    this.#lines.push(lines);
    this.#done += entries.length;
  }

  #show(state, running) {
    byId("batch-state").textContent = state;
    byId("batch-state").setAttribute("aria-busy", running);
    Object.assign(byId("batch-progress"), { max: this.#batch?.total ?? 1, value: this.#done });
    byId("batch-counts").replaceChildren(
      ...[...this.#counts].map(([outcome, total]) => fact(OUTCOMES[outcome], count(total))));
    byId("batch-stop").hidden = !running;
    byId("batch-download").hidden = running || !this.#done;
  }
}

/** `inspect` is called with a record that the user wants to see alone. */
export function startBatch(units, inspect) {
  const options = new Options(byId("batch-options"), units);
  const fail = (error) => showError(byId("batch-error"), error);
  let [file, run, ended] = [null, null, null];

  async function start(files = [file]) {
    file = onlyFile(files);
    byId("batch-again").disabled = false;
    const chosen = options.read();
    run?.stop();
    const own = (run = new Run(file));
    await ended;
    if (own !== run) return;
    fail(null);
    byId("batch-welcome").hidden = true;
    byId("batch-run").hidden = false;
    byId("batch-name").scrollIntoView({ block: "nearest" });
    const table = new BatchTable(byId("batch-table"), (index) => own.record(index).then(inspect, fail));
    ended = own.start(chosen, table);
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
