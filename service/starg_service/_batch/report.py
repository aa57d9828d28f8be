"""What the command tells its user, all on standard error."""

import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from starg_service._batch.errors import listed
from starg_service._workers import Tally

_LOG_EVERY = 10  # s between lines of progress where there is no terminal


class Report:
    def __init__(self, quiet: bool) -> None:
        self._console = Console(
            stderr=True, quiet=quiet, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        self._live = sys.stderr.isatty() and not quiet

    def tell(self, text: str) -> None:
        self._console.print(text)

    def step(self, name: str) -> AbstractContextManager[object]:
        return self._console.status(name) if self._live else nullcontext()

    def columns(self, guessed: bool, carried: Mapping[str, str], unread: list[str]) -> None:
        if guessed:
            self.tell("The input is not UTF-8, and is read as Windows-1252; see --encoding.")
        if shown := [old if old == new else f"{old} (as {new})" for old, new in carried.items()]:
            self.tell(f"Carried through as data: {listed(shown)}")
        for name in unread:
            self.tell(
                f"The column {name} was carried and not read. "
                f"If it holds the option {name}, pass --option-column {name}."
            )

    def count(self, tallies: Iterable[Tally], done: int, total: int) -> None:
        """Follow the work to its end: with a bar on a terminal; in a log, a line now and then."""
        if done:
            self.tell(f"Resuming after {done:,} of {total:,} records.")
        parts = BarColumn(), TextColumn("{task.description}"), TimeRemainingColumn()
        bar = Progress(*parts, console=self._console, transient=True)
        task = bar.add_task(f"{done:,} of {total:,} records", total=total, completed=done)
        began = logged = time.monotonic()
        with bar if self._live else nullcontext():
            for tally in tallies:
                counts, now = tally.summary(), time.monotonic()
                rate = (counts["total"] - done) / (now - began)
                text = f"{counts['total']:,} of {total:,} records, {counts['failed']:,} failed, "
                text += f"{rate:,.0f} a second"
                bar.update(task, completed=counts["total"], description=text)
                if not self._live and now - logged > _LOG_EVERY:
                    logged = now
                    self.tell(text)

    def summary(self, summary: Mapping[str, Any], output: Path) -> None:
        total = summary["total"]
        self.tell(
            f"{total:,} record{'s' * (total != 1)} in {output}: "
            f"{summary['succeeded']:,} succeeded, {summary['failed']:,} failed"
        )
        for heading in ("status", "warnings", "errors"):
            if counts := summary[heading]:
                parts = ", ".join(f"{count:,} {name}" for name, count in counts.items())
                self.tell(f"  {heading:<9} {parts}")
