// JSON that keeps the digits of a long integer, such as a 64-bit id, where the browser can.

const LONG_INTEGER = /[:,[]\s*-?\d{16,}\s*[,\]}]/;

function keepDigits(_, value, context) {
  const long = typeof value === "number" && /^-?\d{16,}$/.test(context.source);
  return long ? JSON.rawJSON(context.source) : value;
}

export const parseJSON = (text) =>
  JSON.parse(text, JSON.rawJSON && LONG_INTEGER.test(text) ? keepDigits : undefined);

export const isObject = (value) =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !JSON.isRawJSON?.(value);

/** The object that a text holds, or null. */
export function parseObject(text) {
  try {
    const value = parseJSON(text);
    return isObject(value) ? value : null;
  } catch {
    return null;
  }
}

/** JSON with the outermost members one to a line. */
export function spread(value) {
  if (Array.isArray(value)) return `[\n  ${value.map((item) => JSON.stringify(item)).join(",\n  ")}\n]`;
  if (!isObject(value)) return JSON.stringify(value);
  const pairs = Object.entries(value).map((pair) => pair.map((part) => JSON.stringify(part)));
  return `{\n  ${pairs.map((pair) => pair.join(": ")).join(",\n  ")}\n}`;
}
