// A JSON batch of any size as the texts of its records. They are cut out, not parsed, so that a
// bad record reaches the service as it is and fails alone.

import { isObject, parseObject } from "../json.js";
import { Uncut, openText } from "./text.js";

const LONGEST_TEXT = 64 << 20;
const FORMS = 'JSON Lines, a JSON list of records, or {"items": […], "defaults": {…}}';

function bounded(text) {
  if (text.length > LONGEST_TEXT) throw new Uncut();
  return text;
}

async function* lines(pieces) {
  let rest = "";
  for await (const piece of pieces) {
    const parts = piece.split(/[\r\n]/);
    parts[0] = bounded(rest + parts[0]);
    rest = parts.pop();
    yield* parts.filter((line) => line.trim());
  }
  if (rest.trim()) yield rest;
}

/**
 * The members of the lists that are `level` brackets deep; at level 0, the outermost values.
 * What stands around them is added to `frame.text`.
 */
async function* members(pieces, level, frame) {
  let [depth, listed, quoted, escaped, member] = [0, level === 0, false, false, ""];
  for await (const piece of pieces) {
    let start = 0;
    for (let at = 0; at < piece.length; at++) {
      const mark = piece[at];
      if (quoted) {
        quoted = escaped || mark !== '"';
        escaped = !escaped && mark === "\\";
        continue;
      }
      quoted = mark === '"';
      const closes = mark === "]" || mark === "}";
      if (closes) depth--;
      else if (mark === "[" || mark === "{") depth++;
      if (!listed && mark === "[" && depth === level) {
        frame.text += piece.slice(start, at + 1);
        [listed, start] = [true, at + 1];
      } else if (listed && depth <= level && (closes || mark === ",")) {
        listed = depth === level;
        member += piece.slice(start, closes && listed ? at + 1 : at);
        if (member.trim()) yield member.replace(/[\r\n]\s*/g, " ");
        [member, start] = ["", listed ? at + 1 : at];
      }
    }
    if (listed) member = bounded(member + piece.slice(start));
    else frame.text = bounded(frame.text + piece.slice(start));
  }
  frame.whole = depth === 0 && !member.trim();
}

/** How deep the records lie in a file that starts so; null for one record a line. */
function findLevel(start) {
  if (/^\s*\[/.test(start)) return 1;
  if (/^\s*\{\s*"(items|defaults)"/.test(start)) return 2;
  if (/^\s*\{[ \t]*[\r\n]+\s*"/.test(start)) return 0;
  if (/^\s*\{/.test(start)) return null;
  throw new Uncut();
}

function readDefaults(name, level, frame) {
  if (level === null) return {};
  const outer = level === 0 ? {} : parseObject(level === 1 ? `{"items": ${frame.text}}` : frame.text);
  if (!frame.whole || !outer || (level === 0 && frame.text)) {
    throw new Error(`${name} is cut short, or is not ${FORMS}.`);
  }
  const { items, defaults, ...unknown } = outer;
  const [stray] = Object.keys(unknown);
  if (stray !== undefined) throw new Error(`${name} has the unknown field "${stray}".`);
  if (!isObject(defaults ?? {})) throw new Error(`In ${name}, "defaults" should be an object.`);
  return defaults ?? {};
}

/** Yields the records' texts, and at the end puts the file's `defaults` in `found`. */
export async function* cutRecords(file, signal, found) {
  if (/\.[ct]sv(\.gz)?$/i.test(file.name)) throw new Uncut();
  const pieces = await openText(file, signal);
  let start = "";
  for await (const piece of pieces(signal)) {
    start += piece;
    if (start.length > 65_536) break;
  }
  const [level, frame] = [findLevel(start), { text: "" }];
  yield* level === null ? lines(pieces(signal)) : members(pieces(signal), level, frame);
  found.defaults = readDefaults(file.name, level, frame);
}
