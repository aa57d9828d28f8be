"""What ``properties=True`` costs a batch, against pymatgen's ``fit_to_structure``.

Run ``OMP_NUM_THREADS=1 python benchmarks/properties.py DATA_DIRECTORY``. The rivals are timed in
turn, in CPU time, each on cells that it has not seen, and the best round counts. starg's time is
that of the whole record: reading, the search, a full certificate and the typed result. The exit
status is 1 if a batch takes longer than pymatgen.
"""

import argparse
import itertools
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from layer import Records, fit_all, load, report, scaled, seconds
from pymatgen.core import Structure
from pymatgen.core.tensors import Tensor

import starg

STEPS = itertools.count(1)
SHEAR_TWICE = np.array([1, 1, 1, 2, 2, 2])
KELVIN = np.sqrt(np.outer(SHEAR_TWICE, SHEAR_TWICE))


def softened(result: Any, ratio: float) -> Any:
    """The corrected tensor, with its least eigenvalue brought down to ``ratio`` of its greatest."""
    least, *_, greatest = np.linalg.eigvalsh(result.tensor * KELVIN)
    return result.tensor - (least - ratio * greatest) * np.diag(1 / SHEAR_TWICE)


def batch(cells: Records, matrices: list[Any], properties: bool) -> None:
    results: Any = starg.enforce_many(cells, matrices, properties=properties)
    if properties and not all(result.properties.extremes for result in results):
        raise RuntimeError("a record has no extremes")


def compare(title: str, records: Records, matrices: list[Any], rounds: int) -> bool:
    tensors, times = [Tensor.from_voigt(matrix) for matrix in matrices], []
    for _ in range(rounds):
        cells, others = scaled(records, next(STEPS)), scaled(records, next(STEPS))
        structures = [Structure(c["lattice"], c["species"], c["frac_coords"]) for c in cells]
        jobs = (
            partial(fit_all, structures, tensors),
            partial(batch, others, matrices, False),
            partial(batch, cells, matrices, True),
        )
        times.append([seconds(job) for job in jobs])
    rival, without, whole = (1e3 * np.min(times, axis=0) / len(records)).tolist()
    print(f"\n{len(records)} {title}")
    print(f"  {'pymatgen fit_to_structure':<34}{rival:.2f} ms a crystal")
    print(f"  {'starg without properties':<34}{without:.2f} ms")
    figure = f"{whole:.2f} ms, {whole / rival:.2f} of pymatgen's time"
    return report("starg with properties", figure, "≤ 1", whole <= rival)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the directory with dejong2015.json.gz")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    records = load(arguments.data, "dejong2015")
    cells = [record["structure"] for record in records]
    matrices = [record["elastic_tensor_original"] for record in records]
    soft = [softened(r, 1e-4) for r in starg.enforce_many(cells, matrices)]
    met = [
        compare("de Jong crystals", records, matrices, arguments.rounds),
        compare("of them made nearly unstable", records, soft, arguments.rounds),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
