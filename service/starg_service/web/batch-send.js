// Send a batch in parts, so that results come at once and no request meets a limit on size.

import { post } from "./api.js";
import { parseJSON } from "./json.js";

const PART_RECORDS = 250;
const PART_CHARACTERS = 2 << 20;
const IN_FLIGHT = 2;

async function* parts(records) {
  let [part, size] = [[], 0];
  for await (const record of records) {
    part.push(record);
    size += record.length;
    if (part.length === PART_RECORDS || size > PART_CHARACTERS) {
      yield part;
      [part, size] = [[], 0];
    }
  }
  if (part.length) yield part;
}

/** The entries of one part, and their lines, numbered by their place in the whole file. */
async function sendPart(path, part, offset, signal) {
  const text = await post(path, `${part.join("\n")}\n`, "application/x-ndjson", signal);
  const lines = text.split("\n").filter(Boolean);
  if (lines.length !== part.length) {
    throw new Error(`The service answered ${lines.length} of ${part.length} records in one request.`);
  }
  const renumbered = lines.map((line, at) => line.replace(/^\{"index": ?\d+/, `{"index":${offset + at}`));
  return { entries: renumbered.map(parseJSON), lines: new Blob([renumbered.join("\n"), "\n"]) };
}

/** Yields `{entries, lines}` for each part, in the order of `records`. */
export async function* sendBatch(records, defaults, signal) {
  const query = Object.entries(defaults)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]);
  const path = `v1/enforce/batch?${new URLSearchParams(query)}`;
  const pending = [];
  let offset = 0;
  for await (const part of parts(records)) {
    const answer = sendPart(path, part, offset, signal);
    answer.catch(() => {}); // its error is raised in its turn, below
    pending.push(answer);
    offset += part.length;
    if (pending.length === IN_FLIGHT) yield await pending.shift();
  }
  for (const answer of pending) yield await answer;
}
