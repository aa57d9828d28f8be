// A warning in plain words, with a button for the fix that it suggests.

import { el } from "./dom.js";
import { capital } from "./format.js";

const TITLES = new Map(Object.entries({
  higher_symmetry_nearby: "The cell is close to a higher symmetry",
  tensor_more_symmetric: "The tensor is more symmetric than the cell",
  unstable_input: "The tensor is not stable",
  large_correction: "The correction is large",
  structure_mismatch: "The structure and its source disagree",
  piezoelectric_sign: "The sign may be reversed",
  shear_factor_assumed: "A factor of two was assumed",
  frame_mismatch: "The axes or the order look wrong",
  cif_frame_assumed: "The CIF's axes were assumed",
  triangle_mirrored: "Half of the matrix was filled in",
  asymmetric_input: "The matrix is not symmetric",
  implausible_magnitude: "The units look wrong",
  low_dimensional: "This is not a bulk crystal",
  close_sites: "Two atoms are very close",
  disordered: "The structure is disordered",
  magnetic_moments_ignored: "Magnetic moments were ignored",
}));

// The service cannot tell which convention a CIF was meant in, so both are offered.
const CIF_CHOICES = [{ cif_axes: "pymatgen" }, { cif_axes: "ase" }];

function describe([name, value]) {
  if (name === "frame") {
    return { ieee: "standard (IEEE) axes", structure: "the structure's axes" }[value] ?? "the suggested axes";
  }
  if (name === "cif_axes") return value === "ase" ? "a ∥ x (ASE)" : "c ∥ z (pymatgen)";
  if (name === "notation") return `${value === "vasp" ? "VASP" : capital(value)} notation`;
  if (name === "magnetic") return "the magnetic moments";
  return name === "units" ? value : `${name} = ${JSON.stringify(value)}`;
}

export function drawWarning({ code, message, fix }, apply) {
  const fixes = fix ? [fix] : code === "cif_frame_assumed" ? CIF_CHOICES : [];
  const button = (choice) =>
    el("button", { class: "primary", click: () => apply(choice) },
      `Use ${Object.entries(choice).map(describe).join(" and ")}`);
  return el("section", { class: "notice warning" },
    el("div", {},
      el("h3", {}, TITLES.get(code) ?? "Warning", " ", el("code", {}, code)),
      // The button stands in for the sentence that says what to send.
      el("p", {}, fix ? message.replace(/ Send ".*\.$/, "") : message)),
    fixes.length > 0 && el("div", { class: "buttons" }, fixes.map(button)));
}
