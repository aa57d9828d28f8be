// The controls for a record's options. A control that is left at its default sends nothing.

import { byId, el } from "./dom.js";
import { parseObject } from "./json.js";
import { shown } from "./format.js";

const DEFAULTS = {
  kind: "elastic", frame: "structure", repair: true, magnetic: false,
  finder: "spglib", detail: "full", strict: false,
};
const KIND_NAMES = { elastic_2d: "elastic_2d (a sheet)" };

export class Options {
  #root;
  #units;
  #controls;
  #other;
  #ticked;
  #added = new WeakMap(); // the value of each menu item that was made for a record

  /** `units` lists each kind's units, the default first. `ticked` has the boxes that start so. */
  constructor(root, units, ticked = {}) {
    root.append(byId("options").content.cloneNode(true));
    this.#root = root;
    this.#units = units;
    this.#ticked = ticked;
    this.#controls = new Map([...root.querySelectorAll("[name]")].map((node) => [node.name, node]));
    this.#other = this.#controls.get("other");
    this.#controls.delete("other");
    const item = (kind) =>
      el("option", { value: kind === DEFAULTS.kind ? "" : kind }, KIND_NAMES[kind] ?? kind);
    this.#controls.get("kind").append(...Object.keys(units).map(item));
    this.#controls.get("kind").addEventListener("change", () => this.#listUnits());
    this.write({});
  }

  read() {
    const text = this.#other.value.trim();
    const fields = text ? parseObject(text) : {};
    if (!fields) throw new Error('"Other fields" should be a JSON object, such as {"id": 7}.');
    for (const [name, control] of this.#controls) {
      if (control.type === "checkbox" ? !control.checked : !control.value.trim()) continue;
      if (name in fields) throw new Error(`${name} is given twice: remove it from "Other fields".`);
      fields[name] = this.#value(control);
    }
    return fields;
  }

  /** Show exactly these fields. One that has no control goes among the other fields. */
  write(fields) {
    for (const option of this.#root.querySelectorAll("option")) {
      if (this.#added.has(option)) option.remove();
    }
    for (const [name, control] of this.#controls) {
      if (name === "units") this.#listUnits();
      if (control.type === "checkbox") control.checked = fields[name] ?? this.#ticked[name];
      else this.#set(control, fields[name] === DEFAULTS[name] ? null : fields[name]);
    }
    const rest = Object.entries(fields).filter(([name]) => !this.#controls.has(name));
    this.#other.value = rest.length ? JSON.stringify(Object.fromEntries(rest)) : "";
    const more = this.#root.querySelector("details");
    more.open ||= [...more.querySelectorAll("[name]")].some((control) => control.value);
  }

  #value(control) {
    if (control.type === "checkbox") return true;
    if (control.tagName === "INPUT") {
      const text = control.value.trim();
      const value = "number" in control.dataset ? Number(text.replace(",", ".")) : NaN;
      return Number.isFinite(value) ? value : text; // the service names what is wrong
    }
    const [option] = control.selectedOptions;
    if (this.#added.has(option)) return this.#added.get(option);
    return /^(true|false)$/.test(option.value) ? option.value === "true" : option.value;
  }

  #set(control, value) {
    control.value = shown(value);
    if (value == null || control.tagName === "INPUT" || control.selectedIndex >= 0) return;
    const label = Array.isArray(value) ? `rotation ${shown(value)}` : shown(value);
    const option = el("option", { selected: "" }, label);
    this.#added.set(option, value);
    control.append(option);
  }

  #listUnits() {
    const units = this.#units[this.#controls.get("kind").value || DEFAULTS.kind] ?? ["default"];
    const usual = el("option", { value: "" }, `${units[0]}, or as stated`);
    this.#controls.get("units").replaceChildren(usual, ...units.map((unit) => el("option", {}, unit)));
  }
}
