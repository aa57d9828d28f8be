"""What the command tells its user, all on standard error."""

import json
import shlex
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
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

    def earlier_release(self, version: str | None) -> None:
        if version:
            self.tell(
                f"This job was begun by another release of starg ({version}). The entries that it "
                "wrote are kept, and may lack this release's warnings."
            )

    def encoding(self, guessed: bool) -> None:
        if guessed:
            self.tell("The input is not UTF-8, and is read as Windows-1252; see --encoding.")

    def advice(self, advice: Sequence[Mapping[str, Any]]) -> None:
        for item in advice:
            self.tell(f"Advice ({item['code']}): {item['message']}")
        if flags := _as_flags(advice):
            self.tell(f"To follow this advice, run the job with {flags} --overwrite")

    def columns(self, carried: Mapping[str, str], unread: list[str]) -> None:
        if shown := [old if old == new else f"{old} (as {new})" for old, new in carried.items()]:
            self.tell(f"Carried through as data: {listed(shown)}")
        for name in unread:
            self.tell(
                f"The column {name} was carried and not read. "
                f"If it holds the option {name}, pass --option-column {name}."
            )

    def count(
        self, steps: Iterable[tuple[int, Tally]], done: int, total: int, unit: str = "records"
    ) -> None:
        """Follow the work to its end: with a bar on a terminal; in a log, a line now and then.

        Each step has the units done and the counts so far. The rate is taken from the first.
        """
        if done:
            self.tell(f"Resuming after {done:,} of {total:,} {unit}.")
        parts = BarColumn(), TextColumn("{task.description}"), TimeRemainingColumn()
        bar = Progress(*parts, console=self._console, transient=True)
        task = bar.add_task("", total=total, completed=done)
        began, logged, first = time.monotonic(), time.monotonic(), None
        with bar if self._live else nullcontext():
            for done, tally in steps:
                counts, now = tally.summary(), time.monotonic()
                first = counts["total"] if first is None else first
                rate = (counts["total"] - first) / max(now - began, 1e-3)
                text = f"{done:,} of {total:,} {unit}, {counts['failed']:,} records failed, "
                text += f"{rate:,.0f} records a second"
                bar.update(task, completed=done, description=text)
                if not self._live and now - logged > _LOG_EVERY:
                    logged = now
                    self.tell(text)

    def summary(self, summary: Mapping[str, Any], output: str) -> None:
        total = summary["total"]
        self.tell(
            f"{total:,} record{'s' * (total != 1)} in {output}: "
            f"{summary['succeeded']:,} succeeded, {summary['failed']:,} failed"
        )
        for heading in ("status", "warnings", "errors"):
            if counts := summary[heading]:
                parts = ", ".join(f"{count:,} {name}" for name, count in counts.items())
                self.tell(f"  {heading:<9} {parts}")
        if advice := summary["advice"]:
            codes, flags = ", ".join(item["code"] for item in advice), _as_flags(advice)
            self.tell(f"  {'advice':<9} {codes}{flags and f': try {flags}'}")


def _as_flags(advice: Iterable[Mapping[str, Any]]) -> str:
    """The fixes, which hold together."""
    words = []
    for name, value in {k: v for item in advice for k, v in (item["fix"] or {}).items()}.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        else:
            words += [f"--{flag}", value if isinstance(value, str) else json.dumps(value)]
    return shlex.join(words)
