// Paint one surface, whose radius is the size of a value, in parallel projection.
// Such a surface is star-shaped, so of two parts that overlap, the one whose direction is nearer to
// the viewer's is in front. Painting in that order hides exactly what should be hidden.

import { number, ticks } from "../format.js";

const [POSITIVE, NEGATIVE] = [[125, 185, 250], [250, 125, 105]];
const LIGHT = [-0.36, 0.48, 0.8]; // rightward, upward, toward the viewer
const AXES = { x: [1, 0, 0], y: [0, 1, 0], z: [0, 0, 1] };
const [AXIS, LABEL, EDGE] = [1.16, 1.26, 1.36]; // distances from the centre, in greatest radii

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const times = (vector, factor) => vector.map((part) => part * factor);
const minus = (a, b) => a.map((part, at) => part - b[at]);
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const unit = (vector) => times(vector, 1 / (Math.hypot(...vector) || 1));
const towards = (polar, around) =>
  [Math.sin(polar) * Math.cos(around), Math.sin(polar) * Math.sin(around), Math.cos(polar)];

/** `values[i][j]` is i steps from z and j steps from x about z, with both poles and the seam. */
export function buildSolid({ values, marks, units }) {
  const step = Math.PI / (values.length - 1);
  const extremes = Object.entries(marks);
  const sizes = [...values.flat(), ...extremes.map(([, mark]) => mark.value)].map(Math.abs);
  const largest = Math.max(...sizes) || 1;
  const radius = (i, j) => Math.abs(values[i][j]) / largest;
  const faces = values.slice(1).flatMap((row, i) =>
    row.slice(1).map((_, j) => {
      const places = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
      const corners = places.map(([m, n]) => times(towards(m * step, n * step), radius(m, n)));
      return {
        corners,
        direction: towards((i + 0.5) * step, (j + 0.5) * step),
        // From the diagonals, since a face at a pole has an edge of no length.
        normal: unit(cross(minus(corners[2], corners[0]), minus(corners[3], corners[1]))),
        colour: places.reduce((sum, [m, n]) => sum + values[m][n], 0) < 0 ? NEGATIVE : POSITIVE,
      };
    }));
  const equator = (values.length - 1) / 2;
  const starts = [radius(equator, 0), radius(equator, equator), radius(0, 0)];
  const axes = Object.values(AXES).flatMap((axis, at) =>
    [axis, times(axis, -1)].map((direction) => ({ direction, start: starts[at], plus: direction === axis })));
  const isRound = Math.min(...sizes) > largest * (1 - 1e-4);
  const dots = (isRound ? [] : extremes).flatMap(([end, mark]) =>
    [1, -1].map((sign) => ({ end, direction: times(mark.direction, sign), at: Math.abs(mark.value) / largest })));
  const bar = ticks(0, largest, 3)[1];
  return { faces, axes, dots, scale: { length: bar / largest, text: `${number(bar)} ${units.replace("1/", "/")}` } };
}

/** The viewer is at `azimuth` from x about z and `elevation` above the xy plane, in degrees. */
export function paintSolid(canvas, { faces, axes, dots, scale }, { azimuth, elevation }) {
  const size = canvas.clientWidth;
  if (!size) return;
  canvas.width = canvas.height = Math.round(size * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(canvas.width / size, canvas.width / size);
  const style = getComputedStyle(canvas);
  const [ink, paper] = ["--ink", "--card"].map((name) => style.getPropertyValue(name));

  const [polar, around] = [90 - elevation, azimuth].map((degrees) => (degrees * Math.PI) / 180);
  const [eye, up] = [towards(polar, around), towards(polar - Math.PI / 2, around)];
  const right = cross(up, eye);
  const light = [0, 1, 2].map((at) => dot(LIGHT, [right[at], up[at], eye[at]]));
  const reach = size / 2 / EDGE;
  const place = (point) => [size / 2 + reach * dot(point, right), size / 2 - reach * dot(point, up)];
  const trace = (points) => {
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
  };

  function face({ corners, normal, colour }) {
    const lit = 0.42 + 0.58 * Math.max(0, dot(normal, light));
    pen.fillStyle = pen.strokeStyle = `rgb(${times(colour, lit).map(Math.round)})`;
    trace([...corners, corners[0]].map(place));
    pen.fill();
    pen.stroke(); // or the page would show through the seams
  }
  function axis({ direction, start, plus }) {
    pen.strokeStyle = plus ? ink : style.getPropertyValue("--between");
    trace([start, plus ? AXIS : 1.04].map((distance) => place(times(direction, distance))));
    pen.stroke();
  }
  function extreme({ end, direction, at }) {
    [pen.fillStyle, pen.strokeStyle] = end === "max" ? ["#000", "#fff"] : ["#fff", "#000"];
    pen.beginPath();
    pen.arc(...place(times(direction, at)), 3.5, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }

  // An axis or a dot is painted a little late, so that the faces around its foot do not cover it.
  const queue = (parts, paint, lead) => parts.map((part) => [dot(part.direction, eye) + lead, paint, part]);
  const parts = [
    ...queue(faces.filter(({ normal }) => dot(normal, eye) > -0.3), face, 0),
    ...queue(axes, axis, 0.07),
    ...queue(dots, extreme, 0.15),
  ];
  pen.lineJoin = "round";
  for (const [, paint, part] of parts.sort((a, b) => a[0] - b[0])) paint(part);

  [pen.fillStyle, pen.strokeStyle] = [ink, ink];
  const end = 2.5 + scale.length * reach;
  trace([[2.5, size - 6], [2.5, size - 1.5], [end, size - 1.5], [end, size - 6]]);
  pen.stroke();
  pen.font = `11px ${style.fontFamily}`;
  pen.fillText(scale.text, 2, size - 10);
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineWidth: 3, strokeStyle: paper });
  pen.font = `italic 14px ${style.fontFamily}`;
  for (const [name, direction] of Object.entries(AXES)) {
    const depth = dot(direction, eye);
    if (Math.abs(depth) > 0.99) continue; // it is seen end on
    pen.globalAlpha = depth < -0.5 ? 0.5 : 1;
    pen.strokeText(name, ...place(times(direction, LABEL)));
    pen.fillText(name, ...place(times(direction, LABEL)));
  }
}
