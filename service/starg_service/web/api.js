// Requests to the service that served this page.

import { byId } from "./dom.js";
import { parseObject } from "./json.js";

const RETRIES = 5;

export const apiKey = () => byId("key").value.trim();

export const address = (path) => new URL(path, document.baseURI).href;

/** The text of the answer. A full service is asked again, as late as it says. */
export async function post(path, body, type, signal) {
  const headers = { "Content-Type": type };
  if (/[^ -~]/.test(apiKey())) throw keyError("The API key has a character that no key can have.");
  if (apiKey()) headers.Authorization = `Bearer ${apiKey()}`;
  for (let attempt = 0; ; attempt++) {
    const [response, text] = await exchange(path, { method: "POST", headers, body, signal });
    if (response.ok) return text;
    if (response.status !== 503 || attempt === RETRIES) throw refusal(response, text);
    const seconds = Math.min(Number(response.headers.get("Retry-After")) || 1, 30);
    await new Promise((resume) => setTimeout(resume, 1000 * seconds));
  }
}

async function exchange(path, request) {
  try {
    const response = await fetch(path, request);
    return [response, await response.text()];
  } catch {
    request.signal.throwIfAborted();
    await request.body.slice(0, 1).arrayBuffer?.().catch(() => {
      throw new Error("It is a folder, or has changed since it was opened.");
    });
    throw new Error("The service did not answer. Check that it is still running.");
  }
}

function refusal(response, text) {
  if (response.status === 401) {
    return keyError(apiKey() ? "The service refused this API key." : "This service needs an API key.");
  }
  const problem = parseObject(text);
  if (typeof problem?.detail !== "string") {
    return new Error(`The service answered with HTTP status ${response.status}.`);
  }
  return Object.assign(new Error(`${problem.detail} (${problem.code})`), { code: problem.code });
}

function keyError(message) {
  byId("key").focus();
  return new Error(`${message} Type one at the top of the page and press Enter.`);
}
