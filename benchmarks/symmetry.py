"""How often the tolerance is chosen rightly, how often the warnings err, and what searches cost.

Run ``OMP_NUM_THREADS=1 python benchmarks/symmetry.py DATA_DIRECTORY``. Times are CPU time, and each
starts with the cache of searches empty. The truth of a noisy cell is the Laue class that it had
before the noise.
"""

import argparse
import itertools
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from layer import Finder, Records, batch, load, report, seconds

import starg
from starg.crystal import record as reading
from starg.crystal.symmetry.axes import LAUE_CLASSES
from starg.crystal.symmetry.finder import clear_cache
from starg.crystal.symmetry.search import space_group
from starg.crystal.symmetry.tolerance import find_nearby
from starg.groups import point_group

Cell = dict[str, Any]

# Strain, each component of a site's move in Å (both rms), and repeats of the cell along each edge.
NOISES = ((0.001, 0.004, 1), (0.005, 0.02, 1), (0.01, 0.04, 1), (0.01, 0.0, 1), (0.002, 0.03, 2))
TOO_MUCH = (0.02, 0.05, 1)  # often past the loosest tolerance of auto; shown, with no target
RATTLED = 200  # crystals for each noise
TENSOR_NOISE = 0.03  # of the rms entry
REPEATS = (4, 7, 11, 17)  # of the four-site cell of copper
DEADLINE = 10  # seconds; the service's default for one record
FINDERS: tuple[Finder, ...] = ("spglib", "fast")
NEARBY, TENSOR = "higher_symmetry_nearby", "tensor_more_symmetric"

CUBIC = np.diag([50.0, 50, 50, 75, 75, 75]) + np.pad(np.full((3, 3), 120), (0, 3))
COPPER = {
    "lattice": 3.6 * np.eye(3),
    "species": ["Cu"] * 4,
    "frac_coords": np.vstack([[0, 0, 0], (1 - np.eye(3)) / 2]),
}


@cache
def laue_classes() -> dict[int, str]:
    groups = map(space_group, range(1, 531))
    return {group.number: LAUE_CLASSES[group.point_group] for group in groups}


def grade(found: str, number: int) -> str:
    truth = laue_classes()[number]
    higher = len(point_group(found).matrices) > len(point_group(truth).matrices)
    return "right" if found == truth else "higher" if higher else "lower"


def enforce(records: Records, **options: Any) -> list[starg.Result]:
    cells, tensors = ([record[name] for record in records] for name in ("structure", "tensor"))
    entries = starg.enforce_many(cells, tensors, detail="brief", **options)
    results = [entry for entry in entries if isinstance(entry, starg.Result)]
    if len(results) < len(entries):
        raise RuntimeError("a record failed")
    return results


def grades(records: Records, results: list[Any]) -> list[str]:
    pairs = zip(results, records, strict=True)
    return [grade(result.symmetry.laue_class, record["space_group"]) for result, record in pairs]


def warns(result: starg.Result, code: str) -> bool:
    return any(warning.code == code for warning in result.warnings)


def share(what: str, count: int, total: int, *, least: float = 0, most: float = 1) -> bool:
    target = f"≥ {least:.0%}" if least else f"≤ {most:.1%}"
    figure = f"{count} of {total}, {count / total:.1%}"
    return report(what, figure, target, least <= count / total <= most)


def noisy_rates(title: str, records: Records, *, targets: bool = True) -> list[bool]:
    print(f"\n{title}")
    auto = Counter(grades(records, enforce(records, symprec="auto")))
    alone = [starg.find_symmetry(record["structure"], symprec="auto") for record in records]
    default = enforce(records)
    pairs = zip(grades(records, default), default, strict=True)
    silent = sum(mark == "lower" and not warns(result, NEARBY) for mark, result in pairs)
    for what, results in (
        ("symprec 0.01", default),
        ("symprec 0.1", enforce(records, symprec=0.1)),
        ("auto, with no tensor", alone),
    ):
        print(f"  {what:<34}{dict(sorted(Counter(grades(records, results)).items()))}")
    if not targets:
        print(f"  {'auto':<34}{dict(sorted(auto.items()))}")
        print(f"  {'default: lower, unwarned':<34}{silent}")
        return []
    return [
        share("auto: right", auto["right"], len(records), least=0.92),
        share("auto: higher", auto["higher"], len(records), most=0.04),
        share("default: lower, unwarned", silent, len(records), most=0.05),
    ]


def repeated(cell: Cell, repeats: int) -> Cell:
    shifts = np.indices([repeats] * 3).reshape(3, -1).T
    return {
        "lattice": np.array(cell["lattice"]) * repeats,
        "species": cell["species"] * len(shifts),
        "frac_coords": (shifts[:, None] + cell["frac_coords"]).reshape(-1, 3) / repeats,
    }


def disturbed(cell: Cell, strain: float, move: float, rng: np.random.Generator) -> Cell:
    gradient = rng.normal(scale=strain, size=(3, 3))
    lattice = cell["lattice"] @ (np.eye(3) + (gradient + gradient.T) / 2)
    moves = rng.normal(scale=move, size=(len(cell["species"]), 3)) @ np.linalg.inv(lattice)
    return {**cell, "lattice": lattice, "frac_coords": cell["frac_coords"] + moves}


def rattled_rates(de_jong: Records) -> list[bool]:
    rng, met = np.random.default_rng(0), []
    for strain, move, repeats in (*NOISES, TOO_MUCH):
        records = []
        for index in rng.choice(len(de_jong), RATTLED, replace=False):
            record, noise = de_jong[index], rng.normal(size=(6, 6))
            cell = disturbed(repeated(record["structure"], repeats), strain, move, rng)
            size = TENSOR_NOISE * np.linalg.norm(record["tensor"]) / 6
            tensor = record["tensor"] + size * (noise + noise.T) / math.sqrt(2)
            records.append({**record, "structure": cell, "tensor": tensor})
        sites = [len(record["structure"]["species"]) for record in records]
        title = f"de Jong cells of {min(sites)} to {max(sites)} sites, strain {strain}, {move} Å"
        met += noisy_rates(title, records, targets=(strain, move, repeats) != TOO_MUCH)
    return met


def perovskites() -> Iterator[Cell]:
    """Exact cells that a strain, a polar shift or both take from the cubic one."""
    sites = np.vstack([[0, 0, 0], [0.5, 0.5, 0.5], (1 - np.eye(3)) / 2])
    sizes = (0, 0.001, 0.003, 0.01, 0.03)
    for axis in np.array([[0, 0, 1], [1, 1, 0], [1, 1, 1]]) / np.sqrt([[1], [2], [3]]):
        for strain, shift in list(itertools.product(sizes, sizes))[1:]:
            yield {
                "lattice": 4 * (np.eye(3) + strain * np.outer(axis, axis)),
                "species": ["Ba", "Ti", "O", "O", "O"],
                "frac_coords": sites + np.outer([0, shift, -shift, -shift, -shift], axis),
            }


def exact_rates(real: Records) -> list[bool]:
    print("\nExact perovskites with a real distortion of 0.1% to 3%, and a cubic tensor")
    records = [{"structure": cell, "tensor": CUBIC} for cell in perovskites()]
    pairs = zip(enforce(records, symprec="auto"), enforce(records, symprec=1e-6), strict=True)
    changed = sum(auto.symmetry.point_group != tight.symmetry.point_group for auto, tight in pairs)
    warned = sum(warns(result, NEARBY) for result in enforce(records))
    met = [
        share("auto gives another group", changed, len(records), most=0),
        share(NEARBY, warned, len(records), most=0),
    ]

    print("\nde Jong and Materials Project cells")
    default = enforce(real)
    met.append(share(NEARBY, sum(warns(r, NEARBY) for r in default), len(real), most=0.005))
    moved = Counter(
        "looser" if auto.symmetry.symprec > 0.01 else "tighter"
        for auto, result in zip(enforce(real, symprec="auto"), default, strict=True)
        if auto.symmetry.point_group != result.symmetry.point_group
    )
    print(f"  {'auto gives another group':<34}{dict(moved)}")
    # Triclinic tensors are few. Monoclinic ones are more symmetric, and so a harder test.
    cell = next(record["structure"] for record in real if record["space_group"] == 1)
    for system, numbers in (("triclinic", range(1, 3)), ("monoclinic", range(3, 16))):
        tensors = [{**r, "structure": cell} for r in real if r["space_group"] in numbers]
        warned = sum(warns(result, TENSOR) for result in enforce(tensors))
        print(f"  {TENSOR:<34}{warned} of {len(tensors)} {system} tensors, on a triclinic cell")
    return met


def cost_of_the_check(records: Records, finder: Finder) -> tuple[float, float]:
    """Seconds a record, in the check for a nearby group and in all else."""
    spent: list[float] = []

    def timed(*arguments: Any) -> Any:
        answers = []
        spent.append(seconds(lambda: answers.append(find_nearby(*arguments))))
        return answers[0]

    job = partial(batch, finder, [r["structure"] for r in records], [r["tensor"] for r in records])
    job()
    clear_cache()
    with patch.object(reading, "find_nearby", timed):
        whole = seconds(job)
    return sum(spent) / len(records), (whole - sum(spent)) / len(records)


def costs(de_jong: Records, relaxed: Records) -> list[bool]:
    print("\nWhat the check for a nearby group adds to a record of a brief batch")
    met = []
    for finder in FINDERS:
        check, rest = cost_of_the_check(de_jong, finder)
        figure = f"{1e3 * check:.3f} ms to {1e3 * rest:.3f} ms, {check / rest:.1%}"
        met.append(report(f"de Jong cells, {finder}", figure, "< 10%", check < rest / 10))
    check, rest = cost_of_the_check(relaxed, "spglib")
    print(f"  {'relaxed cells, spglib':<34}{1e3 * check:.3f} ms to {1e3 * rest:.3f} ms")
    return met


def supercells(repeats: int) -> dict[str, Cell]:
    rng, perfect = np.random.default_rng(0), repeated(COPPER, repeats)
    mixed = rng.choice(["Cu", "Au"], len(perfect["species"])).tolist()
    return {
        "perfect": perfect,
        "hot": disturbed(perfect, 0, 0.05, rng),
        "alloy": {**perfect, "species": mixed},
        "vacancy": {**perfect, **{k: perfect[k][1:] for k in ("species", "frac_coords")}},
    }


def answer_and_verify(cell: Cell, options: dict[str, Any]) -> tuple[float, float]:
    outcomes: list[Any] = []
    clear_cache()
    answer = seconds(lambda: outcomes.append(starg.enforce(cell, CUBIC, **options)))
    clear_cache()
    check = seconds(lambda: outcomes.append(starg.verify(cell, CUBIC, outcomes[0], **options)))
    if not outcomes[1]:
        raise RuntimeError("a result failed to verify")
    return answer, check


def growth() -> list[bool]:
    ways: dict[str, dict[str, Any]] = {
        "default": {},
        "auto": {"symprec": "auto"},
        "fast": {"finder": "fast"},
    }
    print(f"\nSeconds for a supercell of copper, to enforce and to verify: {', '.join(ways)}")
    answer_and_verify(supercells(REPEATS[0])["hot"], {})
    met = []
    for repeats in REPEATS:
        for name, cell in supercells(repeats).items():
            times = [answer_and_verify(cell, options) for options in ways.values()]
            figure = "    ".join(f"{answer:.2f} {check:.2f}" for answer, check in times)
            what, longest = f"{name}, {len(cell['species'])} sites", max(map(max, times))
            met.append(report(what, figure, f"< {DEADLINE} s", longest < DEADLINE))
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the directory that holds relaxed.json.gz")
    parser.add_argument("--only", choices=("relaxed", "rattled", "exact", "cost", "growth"))
    arguments = parser.parse_args()
    try:
        relaxed, de_jong, project = (
            [{**record, "tensor": record[key]} for record in load(arguments.data, name)]
            for name, key in (
                ("relaxed", "tensor"),
                ("dejong2015", "elastic_tensor_original"),
                ("mp2023_ieee", "elastic_tensor"),
            )
        )
    except FileNotFoundError as error:
        parser.error(str(error))
    parts: dict[str, Callable[[], list[bool]]] = {
        "relaxed": partial(noisy_rates, "Cells that CHGNet relaxed", relaxed),
        "rattled": partial(rattled_rates, de_jong),
        "exact": partial(exact_rates, de_jong + project),
        "cost": partial(costs, de_jong, relaxed),
        "growth": growth,
    }
    met = [all(part()) for name, part in parts.items() if arguments.only in (None, name)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
