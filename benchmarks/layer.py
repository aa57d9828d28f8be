"""Speed of the physicality layer, as ratios within one run, and the agreement of its finders.

Run ``OMP_NUM_THREADS=1 python benchmarks/layer.py DATA_DIRECTORY``. Rivals are timed in turn, in
CPU time. Against pymatgen, a round's crystals are dealt out between starg's runs and means count,
since the best of a few runs would favour the shorter job on a busy machine. In the steady state
starg has met the groups and the cubic prototypes, and each run has cells of a new size, so that
none repeats. A cold run starts with its symmetry caches empty. starg reads plain lists and returns
typed results, while pymatgen gets its objects ready made.
"""

import argparse
import gc
import gzip
import itertools
import json
import platform
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import fmean
from typing import Any, Literal

import numpy as np
from pymatgen.core import Structure
from pymatgen.core.tensors import Tensor
from release import released_batch

import starg
from starg.crystal.symmetry.finder import clear_cache

SETS = ("dejong2015", "mp2023_ieee", "predictions", "dielectric", "piezoelectric", "spacegroups")
SYMPRECS = (0.1, 0.01)  # pymatgen's default, and starg's
RATTLES = (0.03, 0.1, 0.3, 1.0)  # of symprec
STACK = 100_000
TURNS = 3  # of each of starg's ways, in a round

Records = list[dict[str, Any]]
Finder = Literal["spglib", "fast"]


def load(directory: Path, name: str) -> Records:
    with gzip.open(directory / f"{name}.json.gz") as file:
        records: Records = json.load(file)
    return records


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def own_seconds(job: Callable[[], object]) -> float:
    """The collector stays on, but the job does not pay for objects that were made before it."""
    gc.collect()
    return seconds(job)


def report(what: str, figure: str, target: str, met: bool) -> bool:
    print(f"  {what:<34}{figure:<44}{target:<9}{'met' if met else 'MISSED'}", flush=True)
    return met


def scaled(records: Records, step: int) -> Records:
    """Cells that no earlier step has had."""
    cells = [record["structure"] for record in records]
    return [{**c, "lattice": (np.array(c["lattice"]) * (1 + 1e-6 * step)).tolist()} for c in cells]


def batch(finder: Finder, cells: Records, matrices: list[Any]) -> None:
    results = starg.enforce_many(cells, matrices, finder=finder, detail="brief")
    if not all(isinstance(result, starg.Result) for result in results):
        raise RuntimeError("a record failed")


def singly(finder: Finder, cells: Records, matrices: list[Any]) -> None:
    for cell, matrix in zip(cells, matrices, strict=True):
        starg.enforce(cell, matrix, finder=finder)


def fit_all(structures: list[Any], tensors: list[Any]) -> None:
    for structure, tensor in zip(structures, tensors, strict=True):
        tensor.fit_to_structure(structure, symprec=0.01)


def against_pymatgen(records: Records, rounds: int) -> list[bool]:
    matrices = [record["elastic_tensor_original"] for record in records]
    tensors = [Tensor.from_voigt(matrix) for matrix in matrices]
    ways: dict[str, tuple[Callable[[Records, list[Any]], None], float]] = {
        "batch, brief, fast": (partial(batch, "fast"), 16),
        "batch, brief, default": (partial(batch, "spglib"), 5.5),
        "single, full, fast": (partial(singly, "fast"), 6),
        "single, full, default": (partial(singly, "spglib"), 3),
    }
    steps, rival = itertools.count(), 0.0
    times: dict[tuple[str, str], list[float]] = defaultdict(list)

    def run(what: str, state: str) -> None:
        job = partial(ways[what][0], scaled(records, next(steps)), matrices)
        times[what, state].append(own_seconds(job))

    for what in ways:
        run(what, "first")
    turns = [*ways] * TURNS
    for _, (turn, what) in itertools.product(range(rounds), enumerate(turns)):
        cells = scaled(records[turn :: len(turns)], next(steps))
        structures = [Structure(c["lattice"], c["species"], c["frac_coords"]) for c in cells]
        rival += own_seconds(partial(fit_all, structures, tensors[turn :: len(turns)]))
        run(what, "steady")
    for what in [*ways] * rounds:
        clear_cache()
        run(what, "cold")
    theirs = 1e3 * rival / rounds / len(records)
    print(f"\n{len(records)} de Jong crystals, symprec 0.01")
    print(f"  {'pymatgen fit_to_structure':<34}{theirs:.3f} ms a crystal")
    met = []
    for what, (_, least) in ways.items():
        steady, cold = (1e3 * fmean(times[what, s]) / len(records) for s in ("steady", "cold"))
        figure = f"{steady:.3f} ms, {theirs / steady:.1f}× as fast; cold {theirs / cold:.1f}×"
        met.append(report(what, figure, f"≥ {least}×", theirs / steady >= least))
    return met


def against_release(records: Records, rounds: int) -> list[bool]:
    """The default batch has more checks than the first release's, and may be no slower."""
    matrices, times = [record["elastic_tensor_original"] for record in records], []
    with released_batch() as released:
        for step in range(2 * TURNS * rounds + 1):
            cells = scaled(records, -1 - step)
            ours = own_seconds(partial(batch, "spglib", cells, matrices))
            times.append((ours, released(cells, matrices)))
    ours, theirs = 1e3 * np.mean(times[1:], axis=0) / len(records)
    print("\nAgainst the first release, steady")
    figure = f"{ours:.3f} ms against {theirs:.3f}, {theirs / ours:.2f}× as fast"
    return [report("batch, brief, default", figure, "≥ 1×", ours <= theirs)]


def against_eigh(records: Records, rounds: int) -> list[bool]:
    """Noisy tensors of different crystals, in no order."""
    rng = np.random.default_rng(0)
    chosen = rng.integers(len(records), size=STACK)
    layer = starg.PhysicalityLayer.from_structures([record["structure"] for record in records])
    stack = np.array([record["elastic_tensor_original"] for record in records])[chosen]
    stack += rng.normal(scale=20, size=stack.shape)
    stack = (stack + stack.mT) / 2
    jobs = partial(layer[chosen], stack), partial(np.linalg.eigh, stack)
    ours, bare = np.min([[seconds(job) for job in jobs] for _ in range(rounds)], axis=0)
    print(f"\n{STACK:,} tensors")
    print(f"  {'numpy.linalg.eigh':<34}{bare:.3f} s")
    figure = f"{ours:.3f} s, {ours / bare:.2f}× as long"
    return [report("PhysicalityLayer", figure, "≤ 3×", ours <= 3 * bare)]


def rattled(cell: dict[str, Any], size: float, rng: np.random.Generator) -> dict[str, Any]:
    """Each Cartesian component of each site and lattice vector moves by ``size`` Å, rms."""
    lattice = np.array(cell["lattice"])
    moves = rng.normal(scale=size, size=(len(cell["species"]), 3)) @ np.linalg.inv(lattice)
    lattice += rng.normal(scale=size, size=(3, 3))
    return {**cell, "lattice": lattice, "frac_coords": cell["frac_coords"] + moves}


def point_groups(cells: Records, symprec: float, finder: Finder) -> list[str]:
    results = starg.enforce_many(
        cells, [np.eye(6)] * len(cells), symprec=symprec, finder=finder, detail="brief"
    )
    return [
        r.symmetry.point_group if isinstance(r, starg.Result) else r.error.code for r in results
    ]


def agreement(cells: Records, symprec: float) -> list[bool]:
    rng = np.random.default_rng(0)
    copies = [rattled(cell, symprec * rng.choice(RATTLES), rng) for cell in cells]
    print(f"\nPoint group of the fast finder against spglib's, symprec {symprec}")
    met = []
    for what, sample in (("real cells", cells), ("rattled copies", copies)):
        answers = point_groups(sample, symprec, "fast"), point_groups(sample, symprec, "spglib")
        same = sum(fast == slow for fast, slow in zip(*answers, strict=True))
        figure = f"{same} of {len(sample)}, {same / len(sample):.3%}"
        met.append(report(what, figure, "≥ 99.9%", same >= 0.999 * len(sample)))
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the directory that holds dejong2015.json.gz")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=("records", "release", "layer", "agreement"))
    arguments = parser.parse_args()
    if missing := [name for name in SETS if not (arguments.data / f"{name}.json.gz").exists()]:
        parser.error(f"{arguments.data} has no {missing[0]}.json.gz")
    warnings.filterwarnings("ignore", module="pymatgen")
    packages = ("numpy", "spglib", "moyopy", "pymatgen-core")
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(f"{platform.machine()}, Python {platform.python_version()}, {versions}")

    records, met = load(arguments.data, "dejong2015"), []
    if arguments.only in (None, "records"):
        met += against_pymatgen(records, arguments.rounds)
    if arguments.only in (None, "release"):
        met += against_release(records, arguments.rounds)
    if arguments.only in (None, "layer"):
        met += against_eigh(records, arguments.rounds)
    if arguments.only in (None, "agreement"):
        cells = [record["structure"] for name in SETS for record in load(arguments.data, name)]
        distinct = list({json.dumps(cell): cell for cell in cells}.values())
        for symprec in SYMPRECS:
            met += agreement(distinct, symprec)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
