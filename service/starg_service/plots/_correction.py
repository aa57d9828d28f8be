"""The figure of one record."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch, Rectangle

from starg._internal import Context, as_source
from starg_service._view import Plain, view
from starg_service.plots import _canvas as canvas
from starg_service.plots._canvas import AFTER, BEFORE, BETWEEN, FORBIDDEN, INK, MUTED, RULE
from starg_service.plots._directions import draw_sections, draw_surfaces

_LINE = 140  # characters that fit on a line of the heading


def plot_correction(
    structure: object, tensor: object, path: canvas.Destination = None, **options: Any
) -> Figure:
    """Correct a tensor as ``starg.enforce`` does, and draw what changed.

    The figure has the matrix before and after (6×6, 3×6 or 3×3, in the record's units), the
    forbidden energy by irrep, the eigenvalues of the Kelvin form against the floor, and sections
    of the directional Young's modulus (GPa) or, for other kinds, of the longitudinal constant.
    A sheet has polar plots of its Young's modulus and Poisson's ratio. With ``properties=True``, a
    stable crystal also has the surfaces of its Young's modulus, shear modulus, Poisson's ratio and
    linear compressibility, in three dimensions.

    Args:
        structure: as for ``starg.enforce``.
        tensor: as for ``starg.enforce``; by default a (6, 6) Voigt stiffness in GPa.
        path: where to save the figure. Its suffix gives the format, such as .png, .svg or .pdf.
        options: as for ``starg.enforce``.

    Raises:
        RecordError: the record is bad, or the suffix names no image format.
    """
    canvas.file_format(path)
    record = {"structure": as_source(structure), "tensor": as_source(tensor), **options}
    return plot_view(view(record, Context()), path)


def plot_view(data: Plain, path: canvas.Destination) -> Figure:
    """Draw and save what ``view`` gave."""
    result, matrices = data["result"], data["matrices"]
    lines = [(line, INK) for line in textwrap.wrap(data["summary"], _LINE)]
    for warning in result["warnings"]:
        wrapped = textwrap.wrap(f"{warning['code']}: {warning['message']}", _LINE)
        lines += [(line, FORBIDDEN) for line in wrapped]
    heights = [
        *(1.1 + 0.36 * len(pair["rows"]) for pair in matrices),
        2.7,
        3.3 + 0.15 * len(data["directional"]["notes"]) if data["directional"]["planes"] else 1.2,
    ]
    heights += [7.2] if data["surfaces"] else []
    figure, areas = canvas.headed_sheet(_title(result), lines, heights, 0.05)
    if data["surfaces"]:
        draw_surfaces(areas.pop(), data["surfaces"])
    *tables, charts, sections = areas
    for area, pair in zip(tables, matrices, strict=True):
        _draw_matrices(area, pair)
    irreps, spectrum = charts.subplots(1, 2, width_ratios=[4, 5])
    shares = {irrep["label"]: irrep["fraction"] for irrep in data["irreps"]}
    bars = [(label, share, canvas.percent(share), BEFORE) for label, share in shares.items()]
    title, empty = "Forbidden energy by irrep", "No part of this tensor is forbidden."
    canvas.draw_bars(irreps, title, bars if any(shares.values()) else [], empty)
    _draw_spectrum(spectrum, data["spectrum"])
    if data["sheet_poisson"]:
        sections, beside = sections.subfigures(1, 2, squeeze=False).flat
        draw_sections(beside, data["sheet_poisson"])
    draw_sections(sections, data["directional"])
    return canvas.save(figure, path)


def _title(result: Plain) -> str:
    group = result["symmetry"]
    title = (
        f"{group['crystal_system']}, point group {group['point_group']} "
        f"({group['space_group_symbol'] or 'declared'}), {result['status']}"
    )
    name = canvas.record_name(result, 32)
    return f"{name}: {title}" if name else title[0].upper() + title[1:]


def _draw_matrices(area: SubFigure, pair: Plain) -> None:
    scale = f"1e{pair['exponent']} " if pair["exponent"] else ""
    for axes, side in zip(area.subplots(1, 2), ("before", "after"), strict=True):
        canvas.set_title(axes, f"{side.capitalize()} ({scale}{pair['units']}), in {pair['axes']}")
        _draw_matrix(axes, pair, side)
    handles = []
    if np.any(pair["forbidden"]):
        handles.append(Patch(fill=False, edgecolor=FORBIDDEN, label="forbidden: must be zero"))
    if change := pair["largest_change"]:
        label = f"shaded by the change, up to {change:.3g} {pair['units']}"
        handles.append(Patch(color=to_rgba(BEFORE, 0.4), linewidth=0, label=label))
    if handles:
        area.legend(handles=handles, loc="outside lower left", ncols=2, frameon=False, fontsize=9)


def _draw_matrix(axes: Axes, pair: Plain, side: str) -> None:
    values, forbidden = np.array(pair[side]), np.array(pair["forbidden"])
    changes = np.abs(np.subtract(pair["after"], pair["before"]))
    shades = 0.5 * changes / (pair["largest_change"] or np.inf)
    for row, column in np.ndindex(values.shape):
        number = round(values[row, column] / 10.0 ** pair["exponent"], pair["decimals"])
        cleared = forbidden[row, column] and number == 0
        text = "0" if cleared else f"{number:z.{pair['decimals']}f}".replace("-", "−")
        marked = forbidden[row, column] and side == "before"
        fill = to_rgba(BEFORE, shades[row, column])
        if side == "after":
            fill = to_rgba(AFTER, 0.0 if forbidden[row, column] else 0.13)
        corner, edge = (column - 0.47, row - 0.44), FORBIDDEN if marked else RULE
        axes.add_patch(Rectangle(corner, 0.94, 0.88, facecolor=fill, edgecolor=edge, lw=0.9))
        colour = MUTED if cleared else INK
        axes.text(column, row, text, ha="center", va="center_baseline", size=10, color=colour)
    axes.set(xlim=(-0.5, values.shape[1] - 0.5), ylim=(values.shape[0] - 0.5, -0.5))
    axes.set_xticks(range(values.shape[1]), pair["columns"])
    axes.set_yticks(range(values.shape[0]), pair["rows"])
    axes.tick_params(length=0, labeltop=True, labelbottom=False, labelcolor=MUTED, labelsize=9)
    axes.spines[:].set_visible(False)


def _draw_spectrum(axes: Axes, spectrum: Plain) -> None:
    canvas.plain_axes(axes, f"{spectrum['name']} of the Kelvin form ({spectrum['units']})")
    stages = [("input", "before", BEFORE), ("output", "after", AFTER)]
    floor = spectrum["floor"]
    if floor is not None and spectrum["symmetrized"][0] < floor:
        stages.insert(1, ("symmetrized", "symmetrized", BETWEEN))
    positions, width = np.arange(len(spectrum["input"])) + 1, 0.76 / len(stages)
    for at, (stage, label, colour) in enumerate(stages):
        shifted = positions + (at - (len(stages) - 1) / 2) * width
        label = f"{label} (least {spectrum[stage][0]:.4g})".replace(" -", " −")
        axes.bar(shifted, spectrum[stage], width, color=colour, label=label)
    if floor is not None:
        axes.axhline(floor, color=FORBIDDEN, linestyle="--", lw=1, label=f"floor ({floor:g})")
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, -0.03 * high), high)
    axes.set_xticks(positions)
    axes.tick_params(bottom=False)
    axes.spines["bottom"].set_visible(False)
    axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
