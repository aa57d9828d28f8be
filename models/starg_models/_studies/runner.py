"""Run studies one after another, with progress, and write what each returns."""

import time
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.progress import Progress
from threadpoolctl import threadpool_limits

from starg_models._extras import require
from starg_models._studies.context import Context
from starg_models.errors import DataError, DataUnavailable, MissingExtra


def reproduce(
    names: Sequence[str], out: Path, *, data: Path | None, seed: int, small: bool
) -> list[str]:
    """Print each study's tables and write its files into ``out``. Returns the names skipped."""
    out.mkdir(parents=True, exist_ok=True)
    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    progress = Progress(console=console, transient=True, disable=not console.is_terminal)
    task = progress.add_task("")
    context = Context(
        data, seed, small, lambda done, total: progress.update(task, completed=done, total=total)
    )
    skipped, began = [], _clock()
    for number, name in enumerate(names, start=1):
        console.print(f"[{number}/{len(names)}] {name}")
        progress.reset(task, description=name)
        start = _clock()
        try:
            study = require(f"{__package__}.{name.replace('-', '_')}")
            # The problems are small, and one thread makes sums repeat to the last bit.
            with progress, threadpool_limits(1):
                report = study.run(context)
        except (DataUnavailable, MissingExtra) as error:
            console.print(f"skipped {name}: {error}")
            skipped.append(name)
            continue
        except DataError as error:
            raise DataError(f"{name}: {error}") from error
        report.write(out / name, study.__doc__ or "", {"study": name, "seed": seed, "small": small})
        print(f"## {name}\n\n{report.markdown()}", flush=True)
        console.print(f"{name} took {_since(start)}")
    console.print(f"{len(names) - len(skipped)} of {len(names)} written to {out}: {_since(began)}")
    return skipped


def _clock() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def _since(start: tuple[float, float]) -> str:
    wall, cpu = _clock()
    return f"{wall - start[0]:.0f} s ({cpu - start[1]:.0f} s of CPU)"
