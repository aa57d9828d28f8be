// The sortable summary of a batch. Only one page of it is ever in the document.

import { el, scroller } from "../dom.js";
import { count, groupSymbol, number, percent, shown } from "../format.js";

const PAGE = 25;

const COLUMNS = [
  { field: "index", title: "Index", numeric: true },
  { field: "id", title: "Id", key: "idKey" },
  { field: "formula", title: "Formula" },
  { field: "status", title: "Status", draw: (status) => el("span", { class: `badge ${status}` }, status) },
  { field: "group", title: "Group", draw: groupSymbol },
  { field: "forbidden", title: "Forbidden", numeric: true, draw: percent },
  { field: "least", title: "Least eigenvalue", numeric: true, draw: number },
  { field: "notes", title: "Warnings or error" },
];

// A column of these is shown once a record has a value for it.
const FIGURES = Object.entries({
  "Density (g/cm³)": ({ properties }) => properties?.density,
  "Pugh's ratio": ({ properties }) => properties?.pugh_ratio,
  "Hardness (GPa)": ({ properties }) => properties?.vickers_hardness,
  "Mean sound velocity (m/s)": ({ properties }) => properties?.sound_velocity?.mean,
  "Debye temp. (K)": ({ properties }) => properties?.debye_temperature,
  "κ min, Cahill (W/m·K)": ({ properties }) => properties?.min_thermal_conductivity?.cahill,
  ...ends("Young's", " (GPa)", ({ properties }, end) => properties?.extremes?.young[end].value),
  ...ends("Shear", " (GPa)", ({ properties }, end) => properties?.extremes?.shear[end].value),
  ...ends("Poisson's", "", ({ properties, sheet }, end) =>
    properties?.extremes?.poisson[end].value ?? sheet?.poisson?.[end]),
  ...ends("Linear compr.", " (1/TPa)", ({ properties }, end) =>
    properties?.extremes?.linear_compressibility[end].value),
  "Layer modulus (N/m)": ({ sheet }) => sheet?.layer_modulus,
  ...ends("Young's", " (N/m)", ({ sheet }, end) => sheet?.young?.[end]),
}).map(([title, read]) => ({ field: title, title, numeric: true, draw: number, read }));

function ends(name, units, read) {
  return Object.fromEntries(["min", "max"].map((end) => [`${name} ${end}${units}`, (entry) => read(entry, end)]));
}

function toRow(entry) {
  const { index, id, metadata, carried, status, symmetry, certificate, warnings, error } = entry;
  const figures = FIGURES.map(({ field, read }) => [field, read(entry)]).filter(([, value]) => value != null);
  const name = shown(id);
  return {
    ...Object.fromEntries(figures),
    index,
    id: name || null,
    idKey: name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(20, "0")) || null, // mp-2, mp-10
    formula: shown(metadata?.formula ?? carried.formula ?? carried.formula_pretty) || null,
    status: status ?? "failed",
    group: symmetry?.point_group ?? null,
    forbidden: certificate?.forbidden_fraction_before ?? null,
    least: certificate?.stability?.min_eigenvalue_symmetrized ?? null,
    notes: error ? shown(error.message, 300) : warnings.map(({ code }) => code).join(", ") || null,
  };
}

/** Empty cells come last in either direction, and ties stay in the file's order. */
function comparison(field, sign) {
  return (one, other) => {
    const a = one[field] ?? null;
    const b = other[field] ?? null;
    if (a === b) return one.index - other.index;
    if (a === null || b === null) return a === null ? 1 : -1;
    return a < b ? -sign : sign;
  };
}

export class BatchTable {
  #rows = [];
  #sorted = COLUMNS[0];
  #sign = 1;
  #first = 0;
  #drawn = [];
  #open;
  #columns = [];
  #head = el("tr");
  #body = el("tbody");
  #range = el("span", { class: "hint" });
  #back = el("button", { click: () => this.#turn(-PAGE) }, "Previous");
  #next = el("button", { click: () => this.#turn(PAGE) }, "Next");

  /** `open` is called with the index of a record that the user wants to see. */
  constructor(root, open) {
    this.#open = open;
    const table = el("table", { class: "summary" }, el("thead", {}, this.#head), this.#body);
    root.replaceChildren(
      scroller("Summary", table),
      el("div", { class: "buttons" }, this.#back, this.#next, this.#range),
      el("p", { class: "hint" },
        "The forbidden share is that before correction. The least eigenvalue is that before repair, " +
        "in GPa for an elastic tensor. An index opens its record."));
    this.add([]);
  }

  /** New rows go to the end until `sort` is called, so that a long run does not sort each time. */
  add(entries) {
    const rows = entries.map(toRow);
    this.#rows.push(...rows);
    const wanted = (column) => this.#columns.includes(column) || rows.some((row) => column.field in row);
    const columns = [...COLUMNS, ...FIGURES.filter(wanted)];
    if (columns.length > this.#columns.length) {
      [this.#columns, this.#drawn] = [columns, []];
      this.#head.replaceChildren(...columns.map((column) =>
        el("th", { scope: "col", class: column.numeric && "numeric" },
          el("button", { click: () => this.#sortBy(column) }, column.title))));
    }
    this.#draw();
  }

  sort() {
    this.#rows.sort(comparison(this.#sorted.key ?? this.#sorted.field, this.#sign));
    this.#draw();
  }

  #sortBy(column) {
    this.#sign = column === this.#sorted ? -this.#sign : 1;
    this.#sorted = column;
    this.#first = 0;
    this.sort();
  }

  #turn(step) {
    if (this.#first + step >= 0 && this.#first + step < this.#rows.length) this.#first += step;
    this.#draw();
  }

  #draw() {
    const total = this.#rows.length;
    const rows = this.#rows.slice(this.#first, this.#first + PAGE);
    // Rows that stay are not drawn again, or they would lose the keyboard's focus.
    if (rows.length !== this.#drawn.length || rows.some((row, at) => row !== this.#drawn[at])) {
      this.#body.replaceChildren(...rows.map((row) => this.#drawRow(row)));
      this.#drawn = rows;
    }
    const last = this.#first + rows.length;
    this.#range.textContent = total ? `${count(this.#first + 1)} to ${count(last)} of ${count(total)}` : "";
    this.#back.setAttribute("aria-disabled", this.#first === 0);
    this.#next.setAttribute("aria-disabled", last === total);
    const order = this.#sign > 0 ? "ascending" : "descending";
    this.#columns.forEach((column, at) =>
      this.#head.children[at].setAttribute("aria-sort", column === this.#sorted ? order : "none"));
  }

  #drawRow(row) {
    const link = (index) =>
      el("button", { class: "link", "aria-label": `Open record ${index}`, click: () => this.#open(index) },
        String(index));
    return el("tr", {}, this.#columns.map(({ field, numeric, draw = field === "index" ? link : String }) =>
      el("td", { class: numeric ? "numeric" : field }, row[field] != null && draw(row[field]))));
  }
}
