// The form of one record. The structure and the tensor are sent as text, for the service to read.

import { acceptFiles, byId } from "./dom.js";
import { onlyFile, readText } from "./files.js";
import { count } from "./format.js";
import { isObject, parseObject, spread } from "./json.js";
import { Options } from "./options.js";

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

  /** `loaded` is called once a file is in the form, and `failed` with the reason that it is not. */
  constructor(units, { loaded, failed }) {
    this.options = new Options(byId("record-options"), units);
    for (const name of Object.keys(this.#sources)) {
      acceptFiles(byId(`${name}-source`), (files) => this.#load(name, files).then(loaded, failed));
    }
  }

  read() {
    const record = byId("record-id").value ? { id: byId("record-id").value } : {};
    for (const [name, { text }] of Object.entries(this.#sources)) {
      if (!text.trim()) throw new Error(`Paste or drop a ${name}, or pick an example.`);
      record[name] = text;
    }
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

  /** A file that holds a whole record fills the whole form. */
  async #load(name, files) {
    const text = await readText(onlyFile(files));
    const record = parseObject(text);
    if (record && "structure" in record && "tensor" in record) this.write(record);
    else this.#sources[name].write(text);
  }
}
