// A warning in plain words, with a button for each fix that it suggests.

import { el } from "./dom.js";
import { capital, number, shown } from "./format.js";

const TITLES = new Map(Object.entries({
  higher_symmetry_nearby: "The cell is close to a higher symmetry",
  tensor_more_symmetric: "The tensor is more symmetric than the cell",
  unstable_input: "The tensor is not stable",
  large_correction: "The correction is large",
  structure_mismatch: "The structure and its source disagree",
  piezoelectric_sign: "The sign may be reversed",
  unrelaxed_ions: "The ions were not relaxed",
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
  mixed_conventions: "The records seem to differ in their conventions",
  advice_unavailable: "The batch as a whole was not checked",
}));

// The service cannot tell which convention a CIF was meant in, so both are offered.
const CIF_CHOICES = [{ cif_axes: "pymatgen" }, { cif_axes: "ase" }];
const FRAMES = { ieee: "standard (IEEE) axes", lammps: "a LAMMPS box's axes", structure: "the structure's axes" };

const direction = (row) => `(${row.map((part) => number(Number(part.toFixed(2)))).join("\u00a0")})`;

function describe([name, value]) {
  if (name === "frame") {
    return FRAMES[value] ?? `the axes x ∥ ${direction(value[0])}, z ∥ ${direction(value[2])}`;
  }
  if (name === "cif_axes") return value === "ase" ? "a ∥ x (ASE)" : "c ∥ z (pymatgen)";
  if (name === "notation") return `${value === "vasp" ? "VASP" : capital(value)} notation`;
  if (name === "magnetic") return "the magnetic moments";
  if (name === "symprec") return value === "auto" ? "an automatic tolerance" : `a tolerance of ${value} Å`;
  return name === "units" ? value : `${name.replace("_", " ")} ${shown(value)}`;
}

export const words = (fix) => Object.entries(fix).map(describe).join(" and ");

const fixButton = (fix, click, primary = true) =>
  el("button", { class: primary && "primary", click }, `Use ${words(fix)}`);

/** A warning or a batch's advice. A button stands in for the sentence that says what to send. */
export function drawNotice({ code, message, fix }, ...more) {
  const text = fix ? message.replace(/ Send ".*?\.(?= [A-Z]|$)/, "") : message;
  return el("section", { class: "notice warning" },
    el("div", {},
      el("h3", {}, TITLES.get(code) ?? "Warning", " ", el("code", {}, code)),
      el("p", {}, text.replaceAll("`", ""))),
    more);
}

/** `apply` is called with a fix and, if that is a guess, with all that fit as well. */
export function drawWarning(warning, apply) {
  const { code, fix, alternatives = [] } = warning;
  const fixes = fix ? [fix] : code === "cif_frame_assumed" ? CIF_CHOICES : [];
  const rivals = alternatives.length ? [fix, ...alternatives] : null;
  return drawNotice(warning,
    fixes.length > 0 &&
      el("div", { class: "buttons" }, fixes.map((one) => fixButton(one, () => apply(one, rivals)))),
    rivals && drawRivals("That fix is a guess. These fit as well, and give other tensors:", fix, rivals, apply));
}

/** A guess ends its warning, though it may be wrong. So it stays in sight, with its rivals. */
export const drawGuess = ({ fix, rivals }, apply) =>
  el("section", { id: "guess", class: "notice warning" },
    el("div", {},
      el("h3", {}, "This result rests on a guess"),
      el("p", {}, `The tensor was read with ${words(fix)}. Check that against its source.`)),
    drawRivals("These fit as well, and give other tensors:", fix, rivals, apply));

const drawRivals = (lead, chosen, rivals, apply) =>
  el("div", { class: "rivals" },
    el("p", {}, lead),
    el("div", { class: "buttons" },
      rivals.filter((fix) => fix !== chosen).map((fix) => fixButton(fix, () => apply(fix, rivals), false))));
