// The tab for one tensor: send the form, and show what comes back.

import { post } from "../api.js";
import { acceptFiles, byId, el, showError } from "../dom.js";
import { parseJSON } from "../json.js";
import { readFiles } from "./files.js";
import { RecordForm } from "./form.js";
import { drawResult } from "./result.js";

export function startSingle(units, examples) {
  const output = byId("output");
  const form = new RecordForm(units);
  let request = new AbortController();
  let retry = null; // what failed last, to be tried again once there is an API key
  let guess = null; // a fix that was one of several, for as long as the form holds it
  let isExample = false; // if so, its id and its options must not pass to the user's own files

  function show(nodes, state, error) {
    byId("welcome").hidden = true;
    byId("result").replaceChildren(...nodes);
    byId("result").classList.remove("stale");
    byId("state").textContent = state;
    showError(byId("error"), error);
  }

  function fail(error, again) {
    request.abort();
    retry = again;
    show([], "", error);
    byId("error").scrollIntoView({ block: "nearest" });
  }

  // A result must never pass for that of inputs which have since been edited.
  function markStale({ target } = {}) {
    request.abort();
    isExample = false;
    if (!target || target.tagName === "TEXTAREA" || guess?.fix[target.name]) guess = null;
    showError(byId("error"), null);
    const stale = byId("result").hasChildNodes();
    byId("result").classList.toggle("stale", stale);
    byId("state").textContent = stale ? "The input has changed. Correct it again to update this." : "";
  }

  async function load(files, box) {
    try {
      byId("state").textContent = "Reading…";
      const read = await readFiles(files, box, new AbortController().signal);
      if (isExample) form.write({});
      form.load(read);
      markStale();
    } catch (error) {
      fail(error, () => load(files, box));
    }
  }

  /** Run with a fix. One of a guess's `rivals` takes its place; any other fix leaves it a guess. */
  function apply(fix, rivals) {
    try {
      const options = { properties: false, ...form.options.read() };
      if (rivals && rivals === guess?.rivals) {
        for (const name of Object.keys(guess.fix)) options[name] = guess.before[name];
      }
      if (rivals) guess = { fix, rivals, before: { ...options } };
      form.options.write({ ...options, ...fix });
      run();
    } catch (error) {
      fail(error, run);
    }
  }

  async function run() {
    request.abort();
    const { signal } = (request = new AbortController());
    try {
      const record = form.read();
      byId("result").classList.add("stale");
      byId("state").textContent = "Working…";
      const answer = await post("page/view", JSON.stringify(record), "application/json", signal);
      show(drawResult(parseJSON(answer), record, guess, apply), "", null);
      output.focus({ preventScroll: true });
      const { top } = output.getBoundingClientRect();
      if (top < 0 || top > innerHeight / 2) output.scrollIntoView();
    } catch (error) {
      if (error.code === "invalid_tensor" && form.lacksTensor) {
        error.message = `The Tensor box is empty, and the structure's text holds no tensor: ${error.message}`;
      }
      if (!signal.aborted) fail(error, run);
    }
  }

  function open(record, asExample = false) {
    [guess, isExample] = [null, asExample];
    form.write(record);
    return run();
  }

  for (const { name, about, record } of examples) {
    const button = el("button", { type: "button", title: about, click: () => open(record, true) }, name);
    byId("examples").append(button);
  }
  acceptFiles(byId("structure-source"), (files) => load(files, "structure"));
  acceptFiles(byId("tensor-source"), (files) => load(files, "tensor"));
  acceptFiles(byId("any-source"), load, byId("single"));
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
  return { open, retry: () => byId("error").hidden || retry() };
}
