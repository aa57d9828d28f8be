"""What the figure of a batch shows, counted in memory that does not grow with the batch."""

import heapq
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from starg.errors import InvalidOption
from starg_service.plots._canvas import record_name

BINS_PER_DECADE = 4
LOWEST_BIN = -8 * BINS_PER_DECADE - 1
"""Holds every fraction under 1e-8, zero included."""
_WORST = 8


@dataclass
class Overview:
    records: int = 0
    outcomes: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By crystal system and status."""
    warnings: Counter[str] = field(default_factory=Counter)
    errors: Counter[str] = field(default_factory=Counter)
    bins: Counter[int] = field(default_factory=Counter)
    """Bin k has the forbidden fractions from 10^(k / BINS_PER_DECADE) up."""
    largest_after: float = 0.0
    worst: list[tuple[float, int, str]] = field(default_factory=list)
    """A heap of the largest forbidden fractions, with minus the position, and the name."""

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
        self.outcomes[entry["symmetry"]["crystal_system"], entry["status"]] += 1
        self.warnings.update({warning["code"] for warning in entry["warnings"]})
        self.largest_after = max(self.largest_after, after)
        position = math.floor(BINS_PER_DECADE * math.log10(before)) if before > 0 else LOWEST_BIN
        self.bins[min(max(position, LOWEST_BIN), -1)] += 1
        if position > LOWEST_BIN and (len(self.worst) < _WORST or before > self.worst[0][0]):
            fields = entry if isinstance(entry, Mapping) else vars(entry)
            index = self.records if fields.get("index") is None else fields["index"]
            name = record_name(fields, 26) or f"index {index}"
            push = heapq.heappush if len(self.worst) < _WORST else heapq.heapreplace
            push(self.worst, (before, -self.records, name))
