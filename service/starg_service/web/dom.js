// Building elements. A string child is always a text node, so nothing is ever parsed as markup.

export const byId = (id) => document.getElementById(id);

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (name.startsWith("--")) node.style.setProperty(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return node;
}

/** Among the attributes, a function is an event listener and `--name` a CSS variable. */
export const el = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const card = (id, title, ...children) =>
  el("section", { id, class: "card" }, el("h3", {}, title), children);

export const fact = (term, ...value) => el("div", {}, el("dt", {}, term), el("dd", {}, value));

export const key = (kind, ...label) =>
  el("span", { class: "key" }, el("i", { class: `swatch ${kind}` }), el("span", {}, label));

/** A box that scrolls sideways where it must, also by keyboard. */
export const scroller = (label, child) =>
  el("div", { class: "scroller", role: "group", "aria-label": label, tabindex: 0 }, child);

export function showError(node, error) {
  node.textContent = error?.message ?? "";
  node.hidden = !error;
}

export function download(parts, name, type) {
  const href = URL.createObjectURL(new Blob(parts, { type }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Call `take` with the files dropped on `target`, or picked with the button inside `zone`. */
export function acceptFiles(zone, take, target = zone) {
  const input = zone.querySelector("input[type=file]");
  zone.querySelector("button").addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) take(files);
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    target.addEventListener(type, (event) => {
      const taken = event.defaultPrevented; // by a zone inside this one
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover" && !taken);
      if (type === "drop" && !taken) take([...event.dataTransfer.files]);
    });
  }
}
