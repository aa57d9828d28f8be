// One pass over one batch file: progress, counts, advice and the results.

import { byId, download, fact, showError } from "../dom.js";
import { count } from "../format.js";
import { parseObject } from "../json.js";
import { askAdvice, drawAdvice } from "./advice.js";
import { openBatch } from "./rows.js";
import { sendBatch } from "./send.js";

const OUTCOMES = {
  unchanged: "Unchanged",
  symmetrized: "Symmetrized",
  repaired: "Repaired",
  unstable: "Left unstable",
  failed: "Failed",
  warned: "With a warning",
};

export class Run {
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

  /** Settles once the run has nothing more to show. `apply` is called with advised options. */
  async start(options, columns, table, apply) {
    const { signal } = this.#control;
    byId("batch-name").textContent = this.#file.name;
    byId("batch-defaults").textContent = "";
    byId("batch-advice").replaceChildren();
    this.#show("Reading the file…", true);
    try {
      const choice = { ...columns, declared: "point_group" in options, properties: "properties" in options };
      this.#batch = await openBatch(this.#file, choice, signal);
      this.#defaults = { ...this.#batch.defaults, ...options };
      byId("batch-defaults").textContent = this.#notes.join(" ");
      const advised = askAdvice(this.#batch, this.#defaults, signal).then((advice) => {
        if (!signal.aborted) byId("batch-advice").replaceChildren(...drawAdvice(advice, apply));
      });
      this.#show(`${this.#answered}…`, true);
      for await (const part of sendBatch(this.#batch.rows(), this.#defaults, signal)) {
        this.#count(part);
        table.add(part.entries);
        this.#show(`${this.#answered}…`, true);
      }
      await advised;
      this.#show(`Finished: ${this.#answered}.`, false);
    } catch (error) {
      this.#show(this.#batch ? `Stopped: ${this.#answered}.` : "Stopped.", false);
      if (!signal.aborted) showError(byId("batch-error"), error);
      if (error.message.includes("“")) byId("batch-columns").open = true; // it names a field there
      byId("batch-run").hidden = !signal.aborted && !this.#done;
      this.stop();
    }
    table.sort();
  }

  download() {
    const stem = this.#file.name.replace(/(\.(jsonl?|ndjson|txt|[ct]sv|xlsx))?(\.(gz|bz2))?$/i, "");
    const part = this.#done < this.#batch.total ? "-partial" : "";
    download(this.#lines, `${stem}-results${part}.jsonl`, "application/x-ndjson");
  }

  /** The record at an index, with the defaults that it was sent with. */
  async record(index) {
    const { record } = await this.#batch.row(index);
    if (!record) throw new Error(`Record ${index} could not be read, so it cannot be opened.`);
    return { ...this.#defaults, ...parseObject(record) };
  }

  get #notes() {
    const { unread } = this.#batch;
    return [
      Object.keys(this.#defaults).length > 0 && `Defaults: ${JSON.stringify(this.#defaults)}.`,
      ...unread.map((name) =>
        `The file's ${name} was carried as data, and not read. If it is the option, name it in “Option columns”.`),
    ].filter(Boolean);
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
