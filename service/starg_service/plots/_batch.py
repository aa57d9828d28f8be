"""The figure of a batch."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from starg import Failure, Result
from starg.errors import InvalidOption
from starg_service.plots import _canvas as canvas
from starg_service.plots._canvas import AFTER, BEFORE, BETWEEN, FORBIDDEN, INK, MUTED

_STATUSES = {"unchanged": BETWEEN, "symmetrized": AFTER, "repaired": BEFORE, "unstable": FORBIDDEN}
_CODES, _WORST = 10, 8
_BINS_PER_DECADE = 4
_LOWEST_BIN = -8 * _BINS_PER_DECADE - 1  # holds every fraction under 1e-8, zero included


@dataclass
class Overview:
    """What the figure shows, counted in memory that does not grow with the batch."""

    records: int = 0
    outcomes: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """By crystal system, then by status."""
    warnings: Counter[str] = field(default_factory=Counter)
    errors: Counter[str] = field(default_factory=Counter)
    bins: Counter[int] = field(default_factory=Counter)
    """Bin k has the forbidden fractions from 10^(k / _BINS_PER_DECADE) up."""
    largest_after: float = 0.0
    worst: list[tuple[float, str]] = field(default_factory=list)
    """The largest forbidden fractions in order, with their records' names."""

    def add(self, entry: Any) -> None:
        """Count one entry: a dict, a ``Result`` or a ``Failure``."""
        try:
            if "certificate" in entry:
                self._add_result(entry)
            else:
                self.errors[entry["error"]["code"]] += 1
        except (KeyError, TypeError, ValueError) as error:
            raise InvalidOption(
                f"entry {self.records} is neither a result nor a failure of a batch"
            ) from error
        self.records += 1

    def _add_result(self, entry: Any) -> None:
        before = entry["certificate"]["forbidden_fraction_before"]
        after = entry["certificate"]["forbidden_fraction_after"]
        self.outcomes[entry["symmetry"]["crystal_system"]][entry["status"]] += 1
        self.warnings.update({warning["code"] for warning in entry["warnings"]})
        self.largest_after = max(self.largest_after, after)
        position = math.floor(_BINS_PER_DECADE * math.log10(before)) if before > 0 else _LOWEST_BIN
        self.bins[min(max(position, _LOWEST_BIN), -1)] += 1
        if position > _LOWEST_BIN and (len(self.worst) < _WORST or before > self.worst[-1][0]):
            fields = entry if isinstance(entry, Mapping) else vars(entry)
            index = self.records if fields.get("index") is None else fields["index"]
            self.worst.append((before, canvas.record_name(fields, 26) or f"index {index}"))
            self.worst = sorted(self.worst, key=lambda row: -row[0])[:_WORST]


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

    title = f"{overview.records:,} record{'s' * (overview.records != 1)}"
    figure, [body] = canvas.headed_sheet(title, _summary(overview), [6.2])
    outcomes, fractions, codes, worst = body.subplots(2, 2, gridspec_kw={"hspace": 0.08}).flat
    _draw_outcomes(outcomes, overview.outcomes)
    _draw_fractions(fractions, overview.bins)
    bars = [(code, n, f"{n:,}", FORBIDDEN) for code, n in overview.errors.most_common(_CODES)]
    bars += [(code, n, f"{n:,}", BEFORE) for code, n in overview.warnings.most_common(_CODES + 2)]
    canvas.draw_bars(codes, "Records with an error (red) or a warning", bars, "None.")
    largest = [(name, share, canvas.percent(share), BEFORE) for share, name in overview.worst]
    canvas.draw_bars(worst, "Largest forbidden fractions", largest, "None above 10⁻⁸.")
    return canvas.save(figure, path)


def _summary(overview: Overview) -> list[tuple[str, str]]:
    counts = sum(overview.outcomes.values(), Counter[str]())
    parts = [f"{counts[status]:,} {status}" for status in _STATUSES if counts[status]]
    lines = [(", ".join([*parts, f"{overview.errors.total():,} failed"]) + ".", INK)]
    if counts:
        largest = f"{overview.largest_after:.2g}"
        lines.append((f"The largest forbidden fraction after correction is {largest}.", MUTED))
    return lines


def _draw_outcomes(axes: Axes, outcomes: dict[str, Counter[str]]) -> None:
    canvas.plain_axes(axes, "Outcome by crystal system")
    if not (systems := sorted(outcomes, key=lambda system: -outcomes[system].total())):
        canvas.say(axes, "No record was corrected.")
        return
    left = np.zeros(len(systems))
    for status, colour in _STATUSES.items():
        counts = np.array([outcomes[system][status] for system in systems])
        if counts.any():
            axes.barh(systems, counts, 0.62, left=left, color=colour, label=status)
        left += counts
    axes.set(xlim=(0, 1.03 * left.max()), ylim=(max(len(systems), 5) + 0.3, -0.6))
    axes.set_xlabel("records", size=9)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(frameon=False, fontsize=9, loc="lower right", ncols=2)


def _draw_fractions(axes: Axes, bins: Counter[int]) -> None:
    canvas.plain_axes(axes, "Forbidden fraction before correction")
    if not (shown := {at / _BINS_PER_DECADE: n for at, n in bins.items() if at > _LOWEST_BIN}):
        canvas.say(axes, "None above 10⁻⁸.")
        return
    axes.bar(list(shown), list(shown.values()), 0.92 / _BINS_PER_DECADE, align="edge", color=BEFORE)
    axes.set_xticks([-8, -6, -4, -2, 0], ["10⁻⁸", "10⁻⁶", "0.01%", "1%", "100%"])
    axes.set_xlim(-8, 0)
    below = f" ({bins[_LOWEST_BIN]:,} more below 10⁻⁸)" if bins[_LOWEST_BIN] else ""
    axes.set_xlabel(f"share of the tensor's energy{below}", size=9)
    axes.set_ylabel("records", size=9)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
