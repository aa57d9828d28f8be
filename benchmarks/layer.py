"""Speed of the physicality layer, as ratios within one run, and how often it errs.

Run ``OMP_NUM_THREADS=1 python benchmarks/layer.py DATA_DIRECTORY``. Rivals are timed in turn, in
CPU time, and the best of several rounds counts. Each has first done one crystal, to finish its
imports. Every round starts with the symmetry caches of both empty; the first also builds starg's
tables of the point groups. starg reads plain lists and returns typed results with brief
certificates, while pymatgen gets its objects ready made.
"""

import argparse
import gzip
import json
import platform
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from pymatgen.core import Structure
from pymatgen.core.tensors import Tensor
from pymatgen.symmetry import analyzer

import starg
from starg.crystal.symmetry.finder import clear_cache

SETS = ("dejong2015", "mp2023_ieee", "predictions", "dielectric", "piezoelectric", "spacegroups")
SYMPRECS = (0.1, 0.01)  # pymatgen's default, and starg's
RATTLES = (0.03, 0.1, 0.3, 1.0)  # of symprec
STACK = 100_000

Records = list[dict[str, Any]]


def load(directory: Path, name: str) -> Records:
    with gzip.open(directory / f"{name}.json.gz") as file:
        records: Records = json.load(file)
    return records


def time_rounds(*jobs: Callable[[], object], rounds: int) -> list[list[float]]:
    """For each job, its CPU seconds in each round."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, own in zip(jobs, times, strict=True):
            clear_cache()
            for member in vars(analyzer).values():
                getattr(member, "cache_clear", int)()
            start = time.process_time()
            job()
            own.append(time.process_time() - start)
    return times


def report(what: str, figure: str, target: str, met: bool) -> bool:
    print(f"  {what:<34}{figure:<44}{target:<9}{'met' if met else 'MISSED'}", flush=True)
    return met


def against_pymatgen(records: Records, symprec: float, rounds: int) -> list[bool]:
    cells = [record["structure"] for record in records]
    matrices = [record["elastic_tensor_original"] for record in records]
    structures = [Structure(c["lattice"], c["species"], c["frac_coords"]) for c in cells]
    tensors = [Tensor.from_voigt(matrix) for matrix in matrices]

    def ours(finder: str) -> None:
        results = starg.enforce_many(
            cells, matrices, symprec=symprec, finder=finder, detail="brief"
        )
        if not all(isinstance(result, starg.Result) for result in results):
            raise RuntimeError("a record failed")

    def theirs() -> None:
        for structure, tensor in zip(structures, tensors, strict=True):
            tensor.fit_to_structure(structure, symprec=symprec)

    starg.enforce(cells[0], matrices[0])
    tensors[0].fit_to_structure(structures[0])
    times = time_rounds(theirs, partial(ours, "spglib"), partial(ours, "fast"), rounds=rounds)
    rival, default, fast = (1e3 * min(own) / len(records) for own in times)
    print(f"\n{len(records)} de Jong crystals, symprec {symprec}")
    print(f"  {'pymatgen fit_to_structure':<34}{rival:.3f} ms a crystal")
    met = [
        report(what, f"{ms:.3f} ms, {rival / ms:.2f}× as fast", f"≥ {least}×", rival / ms >= least)
        for what, ms, least in (("default finder", default, 1.5), ('finder="fast"', fast, 7))
    ]
    first = ", ".join(f"{times[0][0] / own[0]:.2f}×" for own in times[1:])
    print(f"  {'the two in the first round alone':<34}{first}")
    ours("fast")
    start = time.process_time()
    ours("fast")
    overhead = 1e3 * (time.process_time() - start) / len(records)
    print(f"  {'starg with every search cached':<34}{overhead:.3f} ms")
    return met


def against_eigh(records: Records, rounds: int) -> list[bool]:
    """Noisy tensors of different crystals, in no order."""
    rng = np.random.default_rng(0)
    chosen = rng.integers(len(records), size=STACK)
    layer = starg.PhysicalityLayer.from_structures([record["structure"] for record in records])
    stack = np.array([record["elastic_tensor_original"] for record in records])[chosen]
    stack += rng.normal(scale=20, size=stack.shape)
    stack = (stack + stack.mT) / 2
    jobs = partial(layer[chosen], stack), partial(np.linalg.eigh, stack)
    ours, bare = (min(own) for own in time_rounds(*jobs, rounds=rounds))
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


def point_groups(cells: Records, symprec: float, finder: str) -> list[str]:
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
        answers = (point_groups(sample, symprec, finder) for finder in ("fast", "spglib"))
        same = sum(fast == slow for fast, slow in zip(*answers, strict=True))
        figure = f"{same} of {len(sample)}, {same / len(sample):.3%}"
        met.append(report(what, figure, "≥ 99.9%", same >= 0.999 * len(sample)))
    return met


def mismatches(what: str, records: Records, tensors: Any, **options: Any) -> None:
    cells = [record["structure"] for record in records]
    entries = starg.enforce_many(cells, tensors, symprec=0.1, detail="brief", **options)
    results = [entry for entry in entries if isinstance(entry, starg.Result)]
    flagged = np.array([any(w.code == "frame_mismatch" for w in r.warnings) for r in results])
    misfit = np.array([r.certificate.forbidden_fraction_before > 0.0025 for r in results])
    counts = (len(results), flagged.sum(), misfit.sum(), (flagged & misfit).sum())
    print(f"  {what:<44}" + "".join(f"{count:9}" for count in counts), flush=True)


def mismatch_rates(de_jong: Records, project: Records) -> None:
    print(f"\n{'frame_mismatch, symprec 0.1':<46}  records  flagged  misfits     both")
    published = [record["elastic_tensor"] for record in project]
    for frame in ("structure", "ieee"):
        mismatches(f"Materials Project, sent as {frame}", project, published, frame=frame)
    true = np.array([record["elastic_tensor_original"] for record in de_jong])
    mismatches("de Jong, own axes", de_jong, true)
    noise = np.random.default_rng(0).normal(size=true.shape)
    noise = (noise + noise.mT) / np.sqrt(2)
    rms = np.sqrt((true**2).mean(axis=(1, 2), keepdims=True))
    for name, scale in (("the rms entry", rms), ("each entry", true)):
        for size in (0.03, 0.1, 0.3):
            mismatches(f"  noise of {size:.0%} of {name}", de_jong, true + size * scale * noise)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the directory that holds dejong2015.json.gz")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=("records", "layer", "agreement", "mismatch"))
    arguments = parser.parse_args()
    if missing := [name for name in SETS if not (arguments.data / f"{name}.json.gz").exists()]:
        parser.error(f"{arguments.data} has no {missing[0]}.json.gz")
    warnings.filterwarnings("ignore", module="pymatgen")
    packages = ("numpy", "spglib", "moyopy", "pymatgen-core")
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(f"{platform.machine()}, Python {platform.python_version()}, {versions}")

    records, met = load(arguments.data, "dejong2015"), []
    if arguments.only in (None, "records"):
        for symprec in SYMPRECS:
            met += against_pymatgen(records, symprec, arguments.rounds)
    if arguments.only in (None, "layer"):
        met += against_eigh(records, arguments.rounds)
    if arguments.only in (None, "agreement"):
        cells = [record["structure"] for name in SETS for record in load(arguments.data, name)]
        distinct = list({json.dumps(cell): cell for cell in cells}.values())
        for symprec in SYMPRECS:
            met += agreement(distinct, symprec)
    if arguments.only in (None, "mismatch"):
        mismatch_rates(records, load(arguments.data, "mp2023_ieee"))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
