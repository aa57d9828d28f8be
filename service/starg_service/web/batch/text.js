// A large file as text, piece by piece: gzipped or not, in UTF-8, UTF-16 or Latin-1.

const PIECE = 1 << 17;

/** The browser cannot cut this file into records. The service may still read it whole. */
export class Uncut extends Error {}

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
  try {
    const gzipped = (await slice(0, 2)).join() === "31,139";
    if (gzipped) stream = stream.pipeThrough(new DecompressionStream("gzip"));
    const reader = stream.getReader();
    for (let step = await reader.read(); !step.done; step = await reader.read()) {
      signal?.throwIfAborted();
      yield step.value;
      await breathe();
    }
  } catch {
    signal?.throwIfAborted();
    throw new Uncut();
  }
}

function wideEncoding(head) {
  const start = String.fromCharCode(...head.subarray(0, 400));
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
      const wide = first && wideEncoding(piece);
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
      if (/\0[^\0]/.test(text)) throw new Uncut();
      yield text.replace(/[\0\x1a]/g, "");
    }
    yield decoder.decode();
  };
}
