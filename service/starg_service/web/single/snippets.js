// The same call in curl and in Python. The API key is taken from the environment, never shown.

import { address, apiKey } from "../api.js";
import { card, el, scroller } from "../dom.js";
import { isObject, spread } from "../json.js";

const LONGEST_SHOWN = 50_000;

function curl(record, url, keyed) {
  return [
    `curl -sS --globoff '${url.replaceAll("'", "%27")}' \\`,
    ...(keyed ? ['  -H "Authorization: Bearer $STARG_API_KEY" \\'] : []),
    "  -H 'Content-Type: application/json' --data-binary @- <<'EOF'",
    spread(record),
    "EOF\n",
  ].join("\n");
}

function literal(value) {
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (isObject(value)) return `{${Object.entries(value).map(member).join(", ")}}`;
  if (typeof value !== "string" || !value.includes("\n")) return JSON.stringify(value);
  const lines = value.split("\n").map((line) => JSON.stringify(line).slice(1, -1));
  // Between triple quotes, a quote needs its backslash only before another quote or at the end.
  const body = lines.join("\n").replace(/\\./g, (escape, at, text) =>
    escape === '\\"' && at + 2 < text.length && !text.startsWith('\\"', at + 2) ? '"' : escape);
  return `"""\\\n${body}"""`;
}

const member = ([name, value]) => `${JSON.stringify(name)}: ${literal(value)}`;

function python(record, url, keyed) {
  const headers = `headers = {"Authorization": "Bearer " + os.environ["STARG_API_KEY"]}`;
  return [
    ...(keyed ? ["import os", ""] : []),
    "import httpx",
    "",
    "record = {",
    ...Object.entries(record).map((pair) => `    ${member(pair)},`),
    "}",
    ...(keyed ? [headers] : []),
    `url = ${literal(url)}`,
    `response = httpx.post(url, json=record, ${keyed ? "headers=headers, " : ""}timeout=60)`,
    "result = response.raise_for_status().json()",
    'print(result["status"], result["tensor"])\n',
  ].join("\n");
}

/** The clipboard's own interface is missing on a page served over plain HTTP to another machine. */
async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const give = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", give, { once: true });
  if (!document.execCommand("copy")) throw new Error("The browser refused to copy.");
}

function drawSnippet(name, text) {
  const state = el("span", { role: "status", class: "hint" });
  const click = () =>
    copy(text).then(() => "Copied.", () => "The browser refused to copy.").then((words) => {
      state.textContent = words;
    });
  return el("details", { id: `snippet-${name.toLowerCase()}` },
    el("summary", {}, name),
    el("div", { class: "buttons" }, el("button", { click }, `Copy the ${name}`), state),
    text.length > LONGEST_SHOWN
      ? el("p", { class: "hint" }, "It is too long to show here.")
      : scroller(name, el("pre", {}, text)));
}

export function drawSnippets(record) {
  const call = [record, address("v1/enforce"), Boolean(apiKey())];
  return card("snippets", "The same call from a script",
    apiKey() !== "" && el("p", { class: "hint" }, "Set STARG_API_KEY to your key first."),
    drawSnippet("curl", curl(...call)),
    drawSnippet("Python", python(...call)));
}
