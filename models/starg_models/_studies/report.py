"""What a study returns, tables and a plot, and how it is written out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from matplotlib.figure import Figure
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Seeds:
    """One figure, measured once a seed; it prints as the mean and the standard deviation."""

    values: ArrayLike

    def __float__(self) -> float:
        return float(np.mean(np.asarray(self.values)))

    @property
    def spread(self) -> float:
        return float(np.std(np.asarray(self.values)))


@dataclass(frozen=True)
class Table:
    """Rows of numbers, `Seeds` and text. The paper's figures are text, quoted as it prints them."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def column(self, name: str) -> list[Any]:
        return [row[self.columns.index(name)] for row in self.rows]

    def markdown(self) -> str:
        lines = [self.columns, ["---"] * len(self.columns), *self.rows]
        body = "\n".join(f"| {' | '.join(map(_text, line))} |" for line in lines)
        return f"**{self.title}**\n\n{body}\n"


@dataclass(frozen=True)
class Report:
    """``draw`` is given the plot's axes, ``panels`` of them side by side."""

    tables: Sequence[Table]
    draw: Callable[..., None]
    panels: int = 1

    def markdown(self) -> str:
        return "\n".join(table.markdown() for table in self.tables)

    def write(self, stem: Path, settings: dict[str, Any]) -> None:
        """Write ``stem`` with the suffixes .md, .json and .png."""
        stem.with_suffix(".md").write_text(self.markdown(), encoding="utf-8")
        tables = {
            table.title: [
                dict(zip(table.columns, map(_plain, row), strict=True)) for row in table.rows
            ]
            for table in self.tables
        }
        options = orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE
        stem.with_suffix(".json").write_bytes(
            orjson.dumps({**settings, "tables": tables}, option=options)
        )
        figure = Figure(figsize=(2 + 3.8 * self.panels, 3.6), layout="constrained")
        axes = figure.subplots(1, self.panels, squeeze=False)[0]
        self.draw(*axes)
        for panel in axes:
            panel.spines[["top", "right"]].set_visible(False)
            if panel.get_legend() is None and panel.get_legend_handles_labels()[0]:
                panel.legend(fontsize="small")
        figure.savefig(stem.with_suffix(".png"), dpi=90)


def over_seeds(runs: Sequence[dict[str, Any]]) -> dict[str, Seeds]:
    """Each seed's figures by name → each figure over the seeds."""
    return {name: Seeds([run[name] for run in runs]) for name in runs[0]}


def curve(axes: Any, sizes: Sequence[int], values: Sequence[Seeds], label: str) -> None:
    """A figure against the size of the training set, with its spread over seeds."""
    means, spreads = [float(value) for value in values], [value.spread for value in values]
    axes.errorbar(sizes, means, spreads, marker="o", capsize=2, label=label)
    axes.set(xscale="log", xlabel="training samples")
    axes.set_xticks(sizes, map(str, sizes))
    axes.set_xticks([], minor=True)


def bars(axes: Any, names: Sequence[str], series: dict[str, Sequence[Any]]) -> None:
    """Horizontal bars: a group for each name, and a labelled bar in it for each series."""
    height = 0.8 / len(series)
    for index, (label, values) in enumerate(series.items()):
        places = np.arange(len(names)) + index * height
        drawn = axes.barh(places, list(map(float, values)), height, label=label)
        axes.bar_label(drawn, [_text(value) for value in values], padding=2, fontsize="x-small")
    axes.set_yticks(np.arange(len(names)) + 0.4 - height / 2, names)
    axes.margins(x=0.25)
    axes.invert_yaxis()
    if any(series):
        above = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 3, "frameon": False}
        axes.legend(fontsize="small", columnspacing=1, handlelength=1, **above)


def _plain(value: Any) -> Any:
    if isinstance(value, Seeds):
        return {"mean": float(value), "sd": value.spread, "seeds": np.array(value.values).tolist()}
    return value


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or "–"
    if isinstance(value, int | np.integer):
        return str(value)
    number = float(value)
    if 0 < abs(number) < 0.01:
        mantissa, exponent = f"{number:.1e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    counts = isinstance(value, Seeds) and np.asarray(value.values).dtype.kind == "i"
    if counts and not value.spread:
        return f"{number:.0f}"
    digits = 1 if counts or abs(number) >= 10 else 2 if abs(number) > 1.001 else 3
    text = f"{number:.{digits}f}" if number else "0"
    if isinstance(value, Seeds) and round(value.spread, digits):
        text += f" ± {value.spread:.{digits}f}"
    return text
