"""The figure of a batch."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from starg import Failure, Result
from starg_service.plots import _canvas as canvas
from starg_service.plots._canvas import AFTER, BEFORE, BETWEEN, FORBIDDEN, INK, MUTED
from starg_service.plots._overview import BINS_PER_DECADE, LOWEST_BIN, Overview

_STATUSES = {"unchanged": BETWEEN, "symmetrized": AFTER, "repaired": BEFORE, "unstable": FORBIDDEN}
_CODES = 10


def plot_batch(
    entries: Iterable[Mapping[str, Any] | Result | Failure], path: canvas.Destination = None
) -> Figure:
    """Summarize a batch: outcomes, forbidden fractions, the largest ones, warnings and errors.

    Args:
        entries: n results and failures, as objects or as the dicts of a batch's output. They are
            read once and not kept, so a generator of any length will do.
        path: where to save the figure. Its suffix gives the format, such as .png, .svg or .pdf.

    Raises:
        RecordError: an entry is not of a batch, or the suffix names no image format.
    """
    canvas.file_format(path)
    overview = Overview()
    for entry in entries:
        overview.add(entry)

    lines = _summary(overview)
    heights = [canvas.heading_height(len(lines)), 6.2]
    figure = canvas.Sheet(figsize=(11, sum(heights)), layout="constrained")
    heading, body = figure.subfigures(2, height_ratios=heights, squeeze=False).flat
    title = f"{overview.records:,} record{'s' * (overview.records != 1)}"
    canvas.write_heading(heading, title, lines, height=heights[0])
    panels = (_draw_outcomes, _draw_fractions, _draw_codes, _draw_worst)
    for draw, axes in zip(
        panels, body.subplots(2, 2, gridspec_kw={"hspace": 0.08}).flat, strict=True
    ):
        draw(axes, overview)
    return canvas.save(figure, path)


def _summary(overview: Overview) -> list[tuple[str, str]]:
    counts: Counter[str] = Counter()
    for (_, status), count in overview.outcomes.items():
        counts[status] += count
    parts = [f"{counts[status]:,} {status}" for status in _STATUSES if counts[status]]
    lines = [(", ".join([*parts, f"{overview.errors.total():,} failed"]) + ".", INK)]
    if counts:
        largest = f"{overview.largest_after:.2g}"
        lines.append((f"The largest forbidden fraction after correction is {largest}.", MUTED))
    return lines


def _draw_outcomes(axes: Axes, overview: Overview) -> None:
    canvas.plain_axes(axes, "Outcome by crystal system")
    sizes: Counter[str] = Counter()
    for (system, _), count in overview.outcomes.items():
        sizes[system] += count
    if not sizes:
        canvas.say(axes, "No record was corrected.")
        return
    systems = [system for system, _ in sizes.most_common()]
    left = np.zeros(len(systems))
    for status, colour in _STATUSES.items():
        counts = np.array([overview.outcomes[system, status] for system in systems])
        if counts.any():
            axes.barh(systems, counts, 0.62, left=left, color=colour, label=status)
        left += counts
    axes.set(xlim=(0, 1.03 * left.max()), ylim=(max(len(systems), 5) + 0.3, -0.6))
    axes.set_xlabel("records", size=9)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(frameon=False, fontsize=9, loc="lower right", ncols=2)


def _draw_fractions(axes: Axes, overview: Overview) -> None:
    canvas.plain_axes(axes, "Forbidden fraction before correction")
    if not (bins := sorted(overview.bins.keys() - {LOWEST_BIN})):
        canvas.say(axes, "None above 10⁻⁸.")
        return
    edges = [at / BINS_PER_DECADE for at in bins]
    counts = [overview.bins[at] for at in bins]
    axes.bar(edges, counts, 0.92 / BINS_PER_DECADE, align="edge", color=BEFORE)
    axes.set_xticks([-8, -6, -4, -2, 0], ["10⁻⁸", "10⁻⁶", "0.01%", "1%", "100%"])
    axes.set_xlim(-8, 0)
    below = f" ({overview.bins[LOWEST_BIN]:,} more below 10⁻⁸)" if overview.bins[LOWEST_BIN] else ""
    axes.set_xlabel(f"share of the tensor's energy{below}", size=9)
    axes.set_ylabel("records", size=9)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def _draw_codes(axes: Axes, overview: Overview) -> None:
    canvas.plain_axes(axes, "Records with an error (red) or a warning")
    rows = [(code, count, FORBIDDEN) for code, count in overview.errors.most_common(_CODES)]
    rows += [(code, count, BEFORE) for code, count in overview.warnings.most_common(_CODES + 2)]
    if not rows:
        canvas.say(axes, "None.")
        return
    codes, counts, colours = map(list, zip(*rows, strict=True))
    canvas.draw_bars(axes, codes, counts, [f"{count:,}" for count in counts], colours)


def _draw_worst(axes: Axes, overview: Overview) -> None:
    canvas.plain_axes(axes, "Largest forbidden fractions")
    if not overview.worst:
        canvas.say(axes, "None above 10⁻⁸.")
        return
    fractions, _, names = map(list, zip(*sorted(overview.worst, reverse=True), strict=True))
    canvas.draw_bars(axes, names, fractions, [canvas.percent(f) for f in fractions], [BEFORE])
