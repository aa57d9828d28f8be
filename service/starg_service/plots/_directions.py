"""The panels that show a property by direction: polar sections, and surfaces."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import SubFigure
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from starg_service._directional import Plain
from starg_service.plots import _canvas as canvas
from starg_service.plots._canvas import AFTER, BEFORE, FORBIDDEN, INK, MUTED, RULE

_LIGHT = np.array([0.75, 0.1, 0.65])  # from above the viewer's left shoulder
_POSITIVE, _NEGATIVE = to_rgb("#8cc0f5"), to_rgb("#f58c85")


def draw_surfaces(area: SubFigure, surfaces: list[Plain]) -> None:
    _set_title(area, "By direction, in the tensor's own axes")
    note = (
        "The radius is the size of the value: blue if positive, red if negative. "
        "Least and greatest are over the second direction."
    )
    area.supxlabel(note, x=0.012, ha="left", size=9, color=INK)
    panels = area.subplots(2, 3, subplot_kw={"projection": "3d", "proj_type": "ortho"})
    for axes, surface in zip(panels.T.flat, surfaces, strict=True):
        _draw_surface(axes, surface)


def _draw_surface(axes: Any, surface: Plain) -> None:
    values = np.array(surface["values"])
    polar = np.linspace(0, np.pi, len(values))[:, None]
    around = np.linspace(0, 2 * np.pi, values.shape[1])
    radii = np.abs(values) / (np.abs(values).max() or 1.0)
    across = radii * np.sin(polar)
    points = np.stack(
        [across * np.cos(around), across * np.sin(around), radii * np.cos(polar), values], -1
    )
    corners = [points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]]
    faces, signs = np.split(np.stack(corners, axis=2).reshape(-1, 4, 4), [3], axis=2)
    # matplotlib's own shading fails on the faces that meet at a pole.
    normals = np.cross(faces[:, 2] - faces[:, 0], faces[:, 3] - faces[:, 1])
    lit = np.abs(normals @ _LIGHT) / (np.linalg.norm(normals, axis=1) + 1e-300)
    colours = np.where(signs.sum(axis=1) < 0, _NEGATIVE, _POSITIVE) * (0.45 + 0.55 * lit[:, None])
    axes.add_collection3d(
        Poly3DCollection(faces, facecolors=colours, edgecolors=colours, lw=0.2, rasterized=True)
    )
    poles = radii[len(values) // 2, 0], radii[len(values) // 2, len(around) // 4], radii[0, 0]
    for name, unit, start, end in zip("xyz", np.eye(3), poles, (1.7, 1.35, 1.25), strict=True):
        axes.plot(*np.outer(unit, [start, end]), color=INK, lw=0.7, zorder=5)
        axes.text(*(end + 0.12) * unit, name, color=INK, size=9, ha="center", va="center", zorder=6)
    marks = ", ".join(f"{end} {mark['value']:.4g}" for end, mark in surface["marks"].items())
    title = f"{surface['name']}\n{marks.replace(' -', ' −')} {surface['units']}"
    axes.set_title(title, size=10, color=INK)
    axes.set(xlim=(-1, 1), ylim=(-1, 1), zlim=(-0.8, 1.2))
    axes.set_box_aspect((1, 1, 1), zoom=1.35)
    axes.view_init(elev=22, azim=35)
    axes.set_axis_off()


def _set_title(area: SubFigure, title: str) -> None:
    area.suptitle(title, x=0.012, ha="left", size=11, weight="bold", color=INK)


def draw_sections(area: SubFigure, directional: Plain) -> None:
    units = directional["units"] and f" ({directional['units']})"
    _set_title(area, f"{directional['name']} by direction{units}, in {directional['axes']}")
    notes, planes = "\n".join(directional["notes"]), directional["planes"]
    if not planes:
        canvas.say(area.subplots(), notes)
        return
    area.supxlabel(notes or " ", x=0.012, ha="left", size=9, color=INK)  # shares the legend's row
    layout: dict[str, Any] = {
        "subplot_kw": {"projection": "polar"},
        "gridspec_kw": {"wspace": 0.06},
    }
    panels = area.subplots(1, len(planes), squeeze=False, **layout)[0]
    for axes, plane in zip(panels, planes, strict=True):
        _draw_section(axes, plane)
    area.legend(handles=panels[0].lines, loc="lower right", ncols=2, frameon=False, fontsize=9)


def _draw_section(axes: PolarAxes, plane: Plain) -> None:
    for side, radii in plane["curves"].items():
        angles = np.linspace(0, 2 * np.pi, len(radii) + 1)
        if side == "before":
            axes.plot(angles, radii + radii[:1], "--", color=BEFORE, label=side, zorder=2.5)
        else:
            colour = FORBIDDEN if side == "negative" else AFTER
            axes.plot(angles, radii + radii[:1], color=colour, label=side)
            axes.fill(angles[:-1], radii, color=colour, alpha=0.1, lw=0)
    steps = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, plane["scale"])
    rings = [ring for ring in steps if ring > 0]
    axes.set_thetagrids([0, 90, 180, 270], [*plane["axes"], "", ""], size=10, color=INK)
    axes.set_yticks(rings, [f"{ring:g}" for ring in rings], size=8, color=MUTED)
    axes.set_ylim(0, 1.06 * plane["scale"])
    axes.set_rlabel_position(-90)
    axes.tick_params(axis="x", pad=-3)
    axes.grid(color=RULE)
    axes.spines[:].set_visible(False)
