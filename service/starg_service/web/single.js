// The tab for one tensor: send the form, and show what comes back.

import { post } from "./api.js";
import { byId, el, showError } from "./dom.js";
import { RecordForm } from "./form.js";
import { parseJSON } from "./json.js";
import { drawResult } from "./result.js";

export function startSingle(units, examples) {
  const output = byId("output");
  const form = new RecordForm(units, { loaded: markStale, failed: fail });
  let request = new AbortController();

  function show(nodes, state, error) {
    byId("welcome").hidden = true;
    byId("result").replaceChildren(...nodes);
    byId("result").classList.remove("stale");
    byId("state").textContent = state;
    showError(byId("error"), error);
  }

  function fail(error) {
    request.abort();
    show([], "", error);
    byId("error").scrollIntoView({ block: "nearest" });
  }

  // A result must never pass for that of inputs which have since been edited.
  function markStale() {
    request.abort();
    showError(byId("error"), null);
    const stale = byId("result").hasChildNodes();
    byId("result").classList.toggle("stale", stale);
    byId("state").textContent = stale ? "The input has changed. Correct it again to update this." : "";
  }

  async function run(fix) {
    request.abort();
    const { signal } = (request = new AbortController());
    try {
      if (fix) form.options.write({ ...form.options.read(), ...fix });
      const record = form.read();
      byId("result").classList.add("stale");
      byId("state").textContent = "Working…";
      const answer = await post("page/view", JSON.stringify(record), "application/json", signal);
      show(drawResult(parseJSON(answer), record, run), "", null);
      output.focus({ preventScroll: true });
      const { top } = output.getBoundingClientRect();
      if (top < 0 || top > innerHeight / 2) output.scrollIntoView();
    } catch (error) {
      if (!signal.aborted) fail(error);
    }
  }

  function open(record) {
    form.write(record);
    return run();
  }

  for (const { name, about, record } of examples) {
    const button = el("button", { type: "button", title: about, click: () => open(record) }, name);
    byId("examples").append(button);
  }
  byId("clear").addEventListener("click", () => {
    request.abort();
    form.write({});
    show([], "", null);
    byId("welcome").hidden = false;
  });
  byId("record").addEventListener("input", markStale);
  byId("record").addEventListener("submit", (event) => {
    event.preventDefault();
    run();
  });
  byId("record").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    run();
  });
  return { open, retry: () => byId("error").hidden || run() };
}
