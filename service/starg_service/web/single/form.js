// The form of one record. The structure and the tensor are sent as text, for the service to read.

import { byId } from "../dom.js";
import { count } from "../format.js";
import { isObject, spread } from "../json.js";
import { Options } from "../options.js";

const LONGEST_SHOWN = 300_000; // characters; a longer text makes a text box crawl

class Source {
  #box;
  #hint;
  #held = "";

  constructor(name) {
    this.#box = byId(name);
    this.#hint = this.#box.placeholder;
    this.#box.addEventListener("input", () => this.#hold(""));
  }

  get text() {
    return this.#held || this.#box.value;
  }

  write(value) {
    const text = value == null ? "" : typeof value === "string" ? value : spread(value);
    this.#hold(text.length > LONGEST_SHOWN ? text : "");
    this.#box.value = this.#held ? "" : text;
  }

  #hold(text) {
    this.#held = text;
    const note = `${count(text.length)} characters are loaded: too many to show.\nType to replace them.`;
    this.#box.placeholder = text ? note : this.#hint;
  }
}

export class RecordForm {
  #sources = { structure: new Source("structure"), tensor: new Source("tensor") };

  constructor(units) {
    this.options = new Options(byId("record-options"), units, { properties: true });
  }

  /** A text that comes alone is sent as the tensor, which may hold its own structure. */
  read() {
    const record = byId("record-id").value ? { id: byId("record-id").value } : {};
    const texts = Object.values(this.#sources).map(({ text }) => text).filter((text) => text.trim());
    if (!texts.length) throw new Error("Paste or drop a structure and a tensor, or pick an example.");
    if (texts.length === 2) record.structure = texts[0];
    record.tensor = texts.at(-1);
    const formula = byId("formula").value;
    if (formula) record.metadata = { formula };
    const options = this.options.read();
    const twice = Object.keys(record).find((name) => name in options);
    if (twice) throw new Error(`${twice} is given twice: remove it from "Other fields".`);
    return { ...record, ...options };
  }

  /** An id or metadata that a text box cannot hold as it is goes among the other fields. */
  write({ structure, tensor, ...fields }) {
    this.#sources.structure.write(structure);
    this.#sources.tensor.write(tensor);
    const fits = (value) => typeof value === "string" && /^.+$/.test(value);
    const { id, metadata } = fields;
    const formula = isObject(metadata) && Object.keys(metadata).length === 1 && metadata.formula;
    byId("record-id").value = fits(id) ? id : "";
    byId("formula").value = fits(formula) ? formula : "";
    if (fits(id)) delete fields.id;
    if (fits(formula)) delete fields.metadata;
    this.options.write(fields);
  }

  /** Take what `readFiles` gives. A whole record fills the whole form. */
  load({ record, ...texts }) {
    if (record) this.write(record);
    for (const [name, text] of Object.entries(texts)) this.#sources[name].write(text);
  }

  get lacksTensor() {
    return !this.#sources.tensor.text.trim();
  }
}
