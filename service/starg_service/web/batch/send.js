// Send a batch in parts, so that results come at once and no request meets a limit on size.

import { post } from "../api.js";
import { parseJSON } from "../json.js";

const IN_FLIGHT = 2;

/** Runs of at most `most` items, each ended once it passes `characters`. */
export async function* parts(items, most, characters, length) {
  let [part, size] = [[], 0];
  for await (const item of items) {
    part.push(item);
    size += length(item);
    if (part.length === most || size > characters) {
      yield part;
      [part, size] = [[], 0];
    }
  }
  if (part.length) yield part;
}

/** The entries of one part, and their lines, numbered by their place in the whole file. */
async function sendPart(path, rows, offset, signal) {
  const records = rows.flatMap(({ record }) => record ?? []);
  const text = records.length ? await post(path, `${records.join("\n")}\n`, "application/x-ndjson", signal) : "";
  const answers = text.split("\n").filter(Boolean);
  if (answers.length !== records.length) {
    throw new Error(`The service answered ${answers.length} of ${records.length} records in one request.`);
  }
  const [entries, lines] = [[], []];
  rows.forEach(({ failure, carried }, at) => {
    const line = (failure ?? answers.shift()).replace(/^\{"index": ?\d+/, `{"index":${offset + at}`);
    entries.push({ ...parseJSON(line), carried: parseJSON(carried) });
    lines.push(carried === "{}" ? line : `${line.slice(0, -1)},${carried.slice(1)}`, "\n");
  });
  return { entries, lines: new Blob(lines) };
}

/** Yields `{entries, lines}` for each part, in the order of `rows`. */
export async function* sendBatch(rows, defaults, signal) {
  const query = Object.entries(defaults)
    .filter(([, value]) => value !== null)
    .map(([name, value]) => [name, typeof value === "string" ? value : JSON.stringify(value)]);
  const path = `v1/enforce/batch?${new URLSearchParams(query)}`;
  const pending = [];
  let offset = 0;
  for await (const part of parts(rows, 250, 2 << 20, ({ record }) => record?.length ?? 0)) {
    const answer = sendPart(path, part, offset, signal);
    answer.catch(() => {}); // its error is raised in its turn, below
    pending.push(answer);
    offset += part.length;
    if (pending.length === IN_FLIGHT) yield await pending.shift();
  }
  for (const answer of pending) yield await answer;
}
