// A file as text, however it was saved: gzipped, UTF-8, UTF-16 or Latin-1. The rules are those of
// starg.formats.files, applied piece by piece so that a large file is never held whole.

const PIECE = 1 << 17;
export const LONGEST_TEXT = 64 << 20;

const NOT_TEXT = [
  ["PK\x03\x04", "a zip archive or a spreadsheet"],
  ["\xd0\xcf\x11\xe0", "a spreadsheet or another office document"],
  ["\xfd7zXZ", "compressed with xz"],
  ["BZh9", "compressed with bzip2"],
  ["\x28\xb5\x2f\xfd", "compressed with zstd"],
  ["\x93NUMPY", "a NumPy array file"],
  ["%PDF-", "a PDF"],
  ["PAR1", "a Parquet file, which `starg batch` reads"],
  ["\xff\xfe\0\0", "UTF-32"],
  ["\0\0\xfe\xff", "UTF-32"],
];

/** Let the browser paint and take input. Unlike a timer, this is not slowed in a hidden tab. */
function breathe() {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resume) => {
    port1.onmessage = resume;
    port2.postMessage(null);
  }).finally(() => port1.close());
}

async function* bytes(file, signal) {
  const slice = async (at, size) => new Uint8Array(await file.slice(at, at + size).arrayBuffer());
  let offset = 0;
  let stream = new ReadableStream({
    async pull(controller) {
      if (offset >= file.size) return controller.close();
      controller.enqueue(await slice(offset, PIECE));
      offset += PIECE;
    },
  });
  let gzipped = false;
  try {
    gzipped = (await slice(0, 2)).join() === "31,139";
    if (gzipped) stream = stream.pipeThrough(new DecompressionStream("gzip"));
    const reader = stream.getReader();
    for (let step = await reader.read(); !step.done; step = await reader.read()) {
      signal?.throwIfAborted();
      yield step.value;
      await breathe();
    }
  } catch (error) {
    signal?.throwIfAborted();
    const cause =
      gzipped && !(error instanceof DOMException)
        ? "it is damaged or cut short, or is several gzip files joined; unpack it first"
        : "it is a folder, or has changed since it was opened";
    throw new Error(`${file.name} cannot be read: ${cause}.`);
  }
}

function wideEncoding(file, head) {
  const start = String.fromCharCode(...head.subarray(0, 400));
  const what = NOT_TEXT.find(([magic]) => start.startsWith(magic))?.[1];
  if (what) throw new Error(`${file.name} is ${what}. Save it as plain or gzipped UTF-8 text.`);
  const zeros = (parity) =>
    4 * [...start].filter((byte, at) => byte === "\0" && at % 2 === parity).length > start.length;
  if (start.startsWith("\xff\xfe") || (zeros(1) && !zeros(0))) return "utf-16le";
  if (start.startsWith("\xfe\xff") || (zeros(0) && !zeros(1))) return "utf-16be";
  return null;
}

async function findEncoding(file, signal) {
  const strict = new TextDecoder("utf-8", { fatal: true });
  let first = true;
  try {
    for await (const piece of bytes(file, signal)) {
      const wide = first && wideEncoding(file, piece);
      if (wide) return wide;
      first = false;
      strict.decode(piece, { stream: true });
    }
    strict.decode();
    return "utf-8";
  } catch (error) {
    if (error instanceof TypeError) return "windows-1252";
    throw error;
  }
}

/** A function that gives the file's text in pieces, from the start each time it is called. */
export async function openText(file, signal) {
  const encoding = await findEncoding(file, signal);
  return async function* pieces(stop) {
    const decoder = new TextDecoder(encoding);
    let first = true;
    for await (const piece of bytes(file, stop)) {
      let text = decoder.decode(piece, { stream: true });
      if (first) text = text.replace(/^ï»¿/, "");
      first = false;
      if (/\0[^\0]/.test(text)) throw new Error(`${file.name} is not a text file.`);
      yield text.replace(/[\0\x1a]/g, "");
    }
    yield decoder.decode();
  };
}

export async function readText(file) {
  let text = "";
  for await (const piece of (await openText(file))()) {
    text += piece;
    if (text.length > LONGEST_TEXT) throw new Error(`${file.name} is over 64 MiB: too large for one record.`);
  }
  return text.replace(/\r\n?/g, "\n");
}

export function onlyFile(files) {
  if (files.length !== 1) throw new Error("Drop one file at a time, on the box that it is for.");
  return files[0];
}
