// Young's modulus, or another directional property, in the three coordinate planes.

import { card, el, key, svg } from "./dom.js";
import { number, ticks } from "./format.js";

const RADIUS = 100;

export function drawDirectional(directional) {
  const { name, units, axes, planes, notes, largest } = directional;
  const sides = ["before", "after"].filter((side) => planes[0][side]);
  return card("directional", `${name} by direction (${units}), in ${axes}`,
    notes.map((note) => el("p", { class: "note" }, note)),
    largest > 0 && [
      el("div", { class: "sections" }, planes.map((plane) => drawSection(plane, sides, directional))),
      el("p", { class: "legend" }, sides.map((side) => key(`curve ${side}`, side))),
    ]);
}

function drawSection(plane, sides, { name, units, largest }) {
  const scaled = (radius) => RADIUS * (radius / largest);
  const curve = (side) => {
    const points = plane[side].map((radius, index, { length }) => {
      const angle = (2 * Math.PI * index) / length;
      return [Math.cos(angle), -Math.sin(angle)].map((part) => (part * scaled(radius)).toFixed(2));
    });
    return svg("polygon", { class: `curve ${side}`, points: points.join(" ") });
  };
  const range = (side) =>
    `${side} from ${number(Math.min(...plane[side]))} to ${number(Math.max(...plane[side]))}`;
  const label = `${name} in the ${plane.plane} plane: ${sides.map(range).join(", ")} ${units}`;
  const rings = ticks(0, largest * 1.02, 4).slice(1);
  const reach = RADIUS + 6;
  return svg("svg", { viewBox: "-120 -124 246 236", role: "img", "aria-label": label },
    svg("title", {}, label),
    rings.map((ring) => svg("circle", { class: "grid", r: scaled(ring) })),
    svg("path", { class: "grid", d: `M${-reach} 0H${reach}M0 ${-reach}V${reach}` }),
    sides.toReversed().map(curve),
    rings.map((ring) => svg("text", { class: "ring", x: 3, y: scaled(ring) - 3 }, number(ring))),
    svg("text", { class: "axis", x: reach + 5, y: 4 }, plane.plane[0]),
    svg("text", { class: "axis", y: -reach - 7, "text-anchor": "middle" }, plane.plane[1]));
}
