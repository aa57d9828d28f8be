// Young's modulus, or another directional property, in planes through the origin.

import { card, el, key, svg } from "../dom.js";
import { number, ticks } from "../format.js";

const RADIUS = 100;

export function drawDirectional(directional, id = "directional") {
  const { name, units, axes, planes, notes } = directional;
  return card(id, `${name} by direction${units && ` (${units})`}, in ${axes}`,
    notes.map((note) => el("p", { class: "note" }, note)),
    planes.length > 0 && [
      el("div", { class: "sections" }, planes.map((plane) => drawSection(plane, directional))),
      el("p", { class: "legend" }, Object.keys(planes[0].curves).map((side) => key(`curve ${side}`, side))),
    ]);
}

function drawSection({ axes, scale, curves }, { name, units }) {
  const sides = Object.keys(curves);
  const scaled = (radius) => RADIUS * (radius / scale);
  const curve = (side) => {
    const points = curves[side].map((radius, index, { length }) => {
      const angle = (2 * Math.PI * index) / length;
      return [Math.cos(angle), -Math.sin(angle)].map((part) => (part * scaled(radius)).toFixed(2));
    });
    return svg("polygon", { class: `curve ${side}`, points: points.join(" ") });
  };
  const range = (side) =>
    `${side} from ${number(Math.min(...curves[side]))} to ${number(Math.max(...curves[side]))}`;
  const label = `${name} in the plane of ${axes.join(" and ")}: ${sides.map(range).join(", ")} ${units}`;
  const rings = ticks(0, scale * 1.02, 5).slice(1);
  const reach = RADIUS + 6;
  return svg("svg", { viewBox: "-110 -126 244 236", role: "img", "aria-label": label },
    svg("title", {}, label),
    rings.map((ring) => svg("circle", { class: "grid", r: scaled(ring) })),
    svg("path", { class: "grid", d: `M${-reach} 0H${reach}M0 ${-reach}V${reach}` }),
    sides.toReversed().map(curve),
    rings.map((ring) => svg("text", { class: "ring", x: 3, y: scaled(ring) - 3 }, number(ring))),
    svg("text", { class: "axis", x: reach + 3, y: 4 }, axes[0]),
    svg("text", { class: "axis", y: -reach - 7, "text-anchor": "middle" }, axes[1]));
}
