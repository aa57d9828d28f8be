"""What the figures share: colours, headings, users' text, and saving."""

import io
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure, SubFigure

from starg.errors import InvalidOption

Destination = str | os.PathLike[str] | None
Bar = tuple[str, float, str, str]  # label, length, text and colour

# The page's style sheet has the same colours.
BEFORE = "#d9730d"
AFTER = "#1f66b3"
BETWEEN = "#8fa3b8"
FORBIDDEN = "#b3261e"
INK = "#1c2430"
MUTED = "#566273"
RULE = "#d5dae1"

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties under which ``$`` and ``\\`` are only characters."""
_HEADING = {"va": "top", **LITERAL}


class Sheet(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def file_format(path: Destination) -> str:
    """The image format that a path's suffix names; PNG if it has none."""
    suffix = Path(path or "").suffix.lower().removeprefix(".") or "png"
    if suffix not in (known := FigureCanvasBase.get_supported_filetypes()):
        raise InvalidOption(
            f"a plot cannot be saved as {suffix!r:.20}; end its name in one of {', '.join(known)}"
        )
    return suffix


def render(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, dpi=150)
    return buffer.getvalue()


def save(figure: Figure, path: Destination) -> Figure:
    """The file is opened only once the drawing has succeeded."""
    if path is not None:
        Path(path).write_bytes(render(figure, file_format(path)))
    return figure


def record_name(entry: Mapping[str, Any], limit: int) -> str:
    """A record's id and ``metadata.formula`` on one printable line; empty if it has neither."""
    metadata = entry.get("metadata")
    formula = metadata.get("formula") if isinstance(metadata, Mapping) else None
    parts = [_text(part) for part in (entry.get("id"), formula) if part is not None]
    name = " · ".join(dict.fromkeys(parts))
    short = name if len(name) <= limit else name[: limit - 1] + "…"
    return "".join(character if character.isprintable() else " " for character in short)


def _text(value: object) -> str:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, default=str, skipkeys=True)
    return str(value)


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}%"


def headed_sheet(
    title: str, lines: list[tuple[str, str]], heights: list[float], gap: float | None = None
) -> tuple[Figure, list[SubFigure]]:
    """A figure with a title and lines of (text, colour), and areas of ``heights`` inches below."""
    top = 0.55 + 0.2 * len(lines)
    figure = Sheet(figsize=(11, top + sum(heights)), layout="constrained")
    grid = figure.subfigures(1 + len(heights), 1, False, hspace=gap, height_ratios=[top, *heights])
    heading, *areas = grid.flat
    heading.text(0.012, 1 - 0.12 / top, title, size=15, weight="bold", color=INK, **_HEADING)
    for row, (text, colour) in enumerate(lines):
        heading.text(0.012, 1 - (0.46 + 0.2 * row) / top, text, size=10, color=colour, **_HEADING)
    return figure, areas


def set_title(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", size=11, weight="bold", color=INK, **LITERAL)


def plain_axes(axes: Axes, title: str) -> None:
    set_title(axes, title)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(colors=MUTED, labelcolor=INK, labelsize=9)


def say(axes: Axes, text: str) -> None:
    """Words in the place of a chart that has nothing to show."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", color=MUTED, transform=axes.transAxes)


def draw_bars(axes: Axes, title: str, rows: Sequence[Bar], empty: str) -> None:
    """Labelled horizontal bars from the top down. They keep their width when there are few."""
    plain_axes(axes, title)
    if not rows:
        say(axes, empty)
        return
    labels, values, texts, colours = zip(*rows, strict=True)
    bars = axes.barh(range(len(values)), values, height=0.62, color=colours)
    axes.bar_label(bars, texts, padding=4, size=9, color=INK, **LITERAL)
    axes.set_yticks(range(len(values)), labels, **LITERAL)
    axes.set(xlim=(0, 1.25 * (max(values) or 1)), ylim=(max(len(values), 5) - 0.5, -0.6))
    axes.set_xticks([])
    axes.tick_params(left=False)
    axes.spines["bottom"].set_visible(False)
    axes.spines["left"].set_bounds(-0.5, len(values) - 0.5)
