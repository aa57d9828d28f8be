// The answer of page/view as cards. Every number comes from the service.

import { card, download, el, fact } from "../dom.js";
import { drawIrreps, drawSpectrum } from "../figures/charts.js";
import { drawMatrices } from "../figures/matrix.js";
import { drawDirectional } from "../figures/polar.js";
import { drawSurfaces } from "../figures/surfaces.js";
import { capital, groupSymbol, number, percent, shown, subscripted } from "../format.js";
import { drawGuess, drawWarning } from "../warnings.js";
import { drawSnippets } from "./snippets.js";

/** `apply` is called with a fix that the user chose. `guess` is an earlier one, if it had rivals. */
export function drawResult(view, record, guess, apply) {
  const { result, directional, sheet_poisson: poisson } = view;
  return [
    drawVerdict(view),
    guess && drawGuess(guess, apply),
    ...result.warnings.map((warning) => drawWarning(warning, apply)),
    ...view.matrices.map(drawMatrices),
    result.standard && drawConstants(result, view.spectrum.units),
    view.surfaces.length > 0 && drawSurfaces(view.surfaces),
    (result.properties || result.sheet) && drawProperties(view),
    poisson
      ? el("div", { class: "pair" }, drawDirectional(directional), drawDirectional(poisson, "poisson"))
      : drawDirectional(directional),
    el("div", { class: "pair" }, drawIrreps(view.irreps), drawSpectrum(view.spectrum)),
    drawSnippets(record),
  ].filter(Boolean);
}

function drawProperties({ result, property_lines: lines }) {
  // A hyphen before a digit is a minus sign.
  const row = ([label, text]) => [label !== "" && el("dt", {}, label), el("dd", {}, text.replace(/-(?=\d)/g, "−"))];
  return card("properties", result.sheet ? "The sheet's moduli" : "Properties",
    el("dl", { class: "lines" }, lines.map(row)),
    result.properties?.extremes &&
      el("p", { class: "hint" }, "Directions are in the tensor's own axes. A second one is that of the shear, or of the contraction."));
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
      fact("Point group", groupSymbol(symmetry.point_group), " ",
        symmetry.crystal_system !== symmetry.point_group && el("small", {}, symmetry.crystal_system)),
      symmetry.finder === "declared"
        ? fact("Space group", "none ", el("small", {}, "the point group was declared"))
        : fact("Space group", groupSymbol(symmetry.space_group_symbol), " ",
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
