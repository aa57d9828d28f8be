// The directional surfaces, and the one view of them that a pointer or the keys turn.

import { card, el, key } from "../dom.js";
import { number } from "../format.js";
import { buildSolid, paintSolid } from "./solid.js";

// As azimuth and elevation, in degrees.
const VIEWS = { "Along x": [0, 0], "Along y": [90, 0], "Along z": [270, 90], Oblique: [30, 20] };
const ARROWS = { ArrowLeft: [-10, 0], ArrowRight: [10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10] };
const DARK = matchMedia("(prefers-color-scheme: dark)");
const REST = 120; // ms without a move, after which the other surfaces follow the one that is turned

export function drawSurfaces(surfaces) {
  const solids = new Map();
  const state = el("span", { class: "hint", role: "status" });
  let [view, frame, timer] = [{}, 0, 0];
  const paint = (canvas) => paintSolid(canvas, solids.get(canvas), view);
  const paintAll = () => solids.forEach((_, canvas) => paint(canvas));

  function look(azimuth, elevation, first) {
    view = { azimuth: ((azimuth % 360) + 360) % 360, elevation: Math.max(-90, Math.min(90, elevation)) };
    const [around, above] = Object.values(view).map((angle) => number(Math.round(angle)));
    state.textContent = `Seen from ${around}° about z, ${above}° above xy`;
    cancelAnimationFrame(frame);
    clearTimeout(timer);
    if (!first) return paintAll();
    frame = requestAnimationFrame(() => paint(first));
    timer = setTimeout(paintAll, REST);
  }

  const resized = new ResizeObserver((entries) => entries.forEach(({ target }) => paint(target)));
  const figures = surfaces.map((surface) => {
    const extremes = Object.entries(surface.marks).map(([end, { value }]) => `${end} ${number(value)}`);
    const { min, max } = surface.marks;
    const isConstant = min && max && number(min.value) === number(max.value);
    const range = `${isConstant ? number(min.value) : extremes.join(", ")} ${surface.units.replace("1/", "/")}`.trim();
    const label = `${surface.name} by direction: ${range}. The arrow keys turn it.`;
    const canvas = el("canvas", { tabindex: 0, role: "application", "aria-label": label });
    turnable(canvas, (right, down) => look(view.azimuth - right, view.elevation + down, canvas));
    solids.set(canvas, buildSolid(surface));
    resized.observe(canvas);
    return el("figure", {}, el("figcaption", {}, surface.name, el("small", {}, range)), canvas);
  });
  DARK.onchange = paintAll;
  look(...VIEWS.Oblique);

  return card("surfaces", "Surfaces, in the tensor's own axes",
    el("div", { class: "buttons" },
      Object.entries(VIEWS).map(([name, angles]) => el("button", { click: () => look(...angles) }, name)),
      state),
    el("div", { class: "surfaces" }, figures),
    el("p", { class: "legend" },
      key("positive", "positive"), key("negative", "negative"), key("dot", "min"), key("dot max", "max")),
    el("p", { class: "hint" },
      "Drag a surface to turn it, or use the arrow keys. The radius is the size of the value in that " +
      "direction. Least and greatest are over all second directions, at right angles to it."));
}

/** Call `turn` with the degrees by which the user pulls the front rightward and downward. */
function turnable(canvas, turn) {
  let last = null;
  canvas.addEventListener("pointerdown", (event) => {
    if (!event.isPrimary || event.button) return;
    canvas.setPointerCapture(event.pointerId);
    last = event;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (event.pointerId !== last?.pointerId) return;
    const rate = 180 / canvas.clientWidth;
    turn(rate * (event.clientX - last.clientX), rate * (event.clientY - last.clientY));
    last = event;
  });
  canvas.addEventListener("lostpointercapture", () => (last = null));
  canvas.addEventListener("keydown", (event) => {
    if (!ARROWS[event.key] || event.altKey) return;
    event.preventDefault();
    turn(...ARROWS[event.key]);
  });
}
