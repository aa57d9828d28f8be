// A batch file → its rows. The service reads them as `starg batch` does, and the browser keeps them.

import { post } from "../api.js";
import { cutRecords } from "./cut.js";
import { parts } from "./send.js";
import { Uncut } from "./text.js";

async function readPiece(file, body, choice, signal) {
  const path = `page/table?${new URLSearchParams({ choice: JSON.stringify(choice) })}`;
  try {
    const text = await post(path, body, "application/octet-stream", signal);
    const { rows, unread } = JSON.parse(text);
    return { held: new Blob([text]), length: rows.length, unread };
  } catch (error) {
    const hint = error.code === "limit_exceeded" ? ". Save it as JSON Lines, or use starg batch." : "";
    throw new Error(`${file.name}: ${error.message}${hint}`);
  }
}

/** JSON goes in pieces, so its size meets no limit. Any other file goes whole. */
async function readPieces(file, choice, signal, found) {
  const pieces = [];
  try {
    for await (const part of parts(cutRecords(file, signal, found), 5000, 2 << 20, (text) => text.length)) {
      const own = { ...choice, piece: pieces.length };
      pieces.push(await readPiece(file, `${part.join("\n")}\n`, own, signal));
    }
    return pieces;
  } catch (error) {
    if (!(error instanceof Uncut)) throw error;
    return [await readPiece(file, file, { ...choice, name: file.name }, signal)];
  }
}

const rowsOf = async ({ held }) => JSON.parse(await held.text()).rows;

/** `choice` names the columns. A row has its `record` or its `failure`, and its `carried` cells. */
export async function openBatch(file, choice, signal) {
  const found = { defaults: {} };
  const pieces = await readPieces(file, choice, signal, found);
  const total = pieces.reduce((sum, { length }) => sum + length, 0);
  if (!total) throw new Error(`${file.name} holds no records.`);
  return {
    total,
    defaults: found.defaults,
    unread: [...new Set(pieces.flatMap(({ unread }) => unread))],
    async *rows() {
      for (const piece of pieces) yield* await rowsOf(piece);
    },
    async row(index) {
      for (const piece of pieces) {
        if (index < piece.length) return (await rowsOf(piece))[index];
        index -= piece.length;
      }
    },
  };
}
