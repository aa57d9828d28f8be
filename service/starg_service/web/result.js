// The answer of page/view as cards. Every number comes from the service.

import { drawIrreps, drawSpectrum } from "./charts.js";
import { card, download, el, fact } from "./dom.js";
import { capital, groupSymbol, number, percent, shown, subscripted } from "./format.js";
import { drawMatrices } from "./matrix.js";
import { drawDirectional } from "./polar.js";
import { drawSnippets } from "./snippets.js";
import { drawWarning } from "./warnings.js";

/** `apply` is called with the options that the user chose to add to `record`. */
export function drawResult(view, record, apply) {
  const { result } = view;
  return [
    drawVerdict(view),
    ...result.warnings.map((warning) => drawWarning(warning, apply)),
    ...view.matrices.map(drawMatrices),
    el("div", { class: "pair" }, drawIrreps(view.irreps), drawSpectrum(view.spectrum)),
    drawDirectional(view.directional),
    result.standard && drawConstants(result, view.spectrum.units),
    drawSnippets(record),
  ].filter(Boolean);
}

function drawVerdict({ result, summary }) {
  const { symmetry, certificate, status } = result;
  const names = new Set([result.id, result.metadata?.formula].map((value) => shown(value)));
  const title = [...names].filter(Boolean).join(" · ") || `${capital(result.conventions.kind)} tensor`;
  const stem = shown(result.id, 60).replace(/[^\w-]+/g, "_") || "starg";
  const save = () =>
    download([JSON.stringify(result, null, 2), "\n"], `${stem}-result.json`, "application/json");
  const before = percent(certificate.forbidden_fraction_before);
  return el("section", { id: "verdict", class: "card" },
    el("div", { class: "headline" },
      el("h2", {}, title),
      el("span", { class: `badge ${status}` }, status),
      el("button", { click: save }, "Download result")),
    el("p", {}, summary),
    el("dl", { class: "facts" },
      fact("Point group", groupSymbol(symmetry.point_group), " ", el("small", {}, symmetry.crystal_system)),
      fact("Space group", groupSymbol(symmetry.space_group_symbol), " ",
        el("small", {}, `no. ${symmetry.space_group_number}, at ${number(symmetry.symprec)} Å`)),
      fact("Forbidden energy", `${before} → ${percent(certificate.forbidden_fraction_after)}`),
      certificate.stability &&
        fact("Positive definite before repair", certificate.stability.stable_symmetrized ? "yes" : "no")));
}

function drawConstants({ standard, moduli }, units) {
  const constants = Object.entries(standard.constants);
  return card("constants", `Independent constants (${units}), in standard axes`,
    constants.length
      ? el("dl", { class: "facts" }, constants.map(([name, value]) => fact(subscripted(name), number(value))))
      : el("p", { class: "hint" }, "None: the symmetry forbids the whole tensor."),
    moduli && drawModuli(moduli));
}

function drawModuli(moduli) {
  const rows = [
    ["Bulk (GPa)", moduli.bulk.hill, "bulk.hill"],
    ["Shear (GPa)", moduli.shear.hill, "shear.hill"],
    ["Young's (GPa)", moduli.young, "young"],
    ["Poisson's ratio", moduli.poisson, "poisson"],
    ["Universal anisotropy", moduli.universal_anisotropy, "universal_anisotropy"],
  ];
  const mark = (name) => moduli.set_by_floor.includes(name) && "*";
  return [
    el("h3", {}, "Polycrystal moduli, Hill average"),
    el("dl", { class: "facts" }, rows.map(([term, value, name]) => fact(term, number(value), mark(name)))),
    moduli.set_by_floor.length > 0 &&
      el("p", { class: "hint" }, "* Depends on the floor of the repair: not a property of the material."),
  ];
}
