// Dropped files → the fields of a record. The service decodes each file, and says what it holds.

import { post } from "../api.js";
import { parseObject } from "../json.js";

async function read(file, signal) {
  try {
    return JSON.parse(await post("page/file", file, "application/octet-stream", signal));
  } catch (error) {
    const hint = error.code === "limit_exceeded" ? ". The command starg enforce takes larger files." : "";
    throw new Error(`${file.name}: ${error.message}${hint}`);
  }
}

/**
 * `{record}` for a whole record; or else the `structure` or the `tensor`, or both, as text.
 * One file that was dropped on a `box` goes there, whatever it seems to hold.
 */
export async function readFiles(files, box, signal) {
  if (files.length > 2) throw new Error("Drop one or two files. For many records, use the Batch tab.");
  const [one, other] = await Promise.all(files.map((file) => read(file, signal)));
  if (!other) {
    if (one.holds === "record") return { record: parseObject(one.text) };
    if (!box && one.holds === "both") return { structure: "", tensor: one.text };
    if (!box && one.holds === "unknown") {
      throw new Error(`${files[0].name} is read neither as a structure nor as a tensor. Drop it on its box to learn why.`);
    }
    return { [box ?? one.holds]: one.text };
  }
  const rank = ({ holds }) => ["structure", "unknown", "both", "tensor"].indexOf(holds);
  const [structure, tensor] = [one, other].sort((a, b) => rank(a) - rank(b));
  if (rank(structure) < 0 || rank(structure) === rank(tensor)) {
    const names = files.map(({ name }) => name).join(" and ");
    throw new Error(`${names} are not clearly a structure and a tensor. Drop each on its own box.`);
  }
  return { structure: structure.text, tensor: tensor.text };
}
