"""Refit the table by which starg judges a stiffness from its structure.

Run ``python benchmarks/fit_expected.py DATA_DIRECTORY``. It reads the DFT tensors of de Jong et
al., Sci. Data 2, 150009 (2015) and of the Materials Project, and overwrites ``fitted.json`` in the
package. The covalent radii are gemmi's. ``conventions.py`` cross-validates the same fit.
"""

import argparse
import json
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import gemmi
import numpy as np
from layer import load

from starg.crystal.advice.expected.bonds import anisotropy, bond_terms
from starg.crystal.advice.expected.fitted import ANIONS, PATH, Fitted
from starg.crystal.advice.expected.size import LEAST_FILLED, shear_share
from starg.crystal.options import parse_options
from starg.crystal.pipeline import Context, correct_sources
from starg.crystal.tensor.kelvin import Array

SETS = {
    "dejong2015": ("elastic_tensor_original", "structure"),
    "mp2023_ieee": ("elastic_tensor", "ieee"),
}
FEWEST = 3  # crystals that an element must occur in
# An element with fewer takes the terms of the one that is most like it.
KIN = {"Ac": "La", "Gd": "Tb", "Pa": "U", "Pu": "Np", "Yb": "Ca"}
RIDGE, LARGE = 0.03, 100.0
OUTLIER = 0.08  # decades; a larger miss weighs in by its size, not its square


class Example(NamedTuple):
    shares: dict[str, float]
    targets: list[float]
    """The logarithms of the size, the shear share and the volume."""
    terms: Array
    anisotropy: Array


def examples(directory: Path) -> list[Example]:
    """The crystals whose tensor is stable and fits its group."""
    found = []
    for name, (key, frame) in SETS.items():
        sources = [{"structure": r["structure"], "tensor": r[key]} for r in load(directory, name)]
        options = parse_options({"symprec": 0.1, "frame": frame})
        _, [(records, symmetries, corrected, _)] = correct_sources(sources, options, Context())
        for record, symmetry, measures, kelvin in zip(
            records, symmetries, corrected.measures, corrected.stages.projected, strict=True
        ):
            if not record.crystal or not measures.stable[1] or measures.fraction_before > 0.0025:
                continue
            species, lattice = record.crystal.cell.species, record.crystal.cell.lattice
            volume = abs(np.linalg.det(lattice)) / len(species)
            targets = [np.log10(measures.magnitude), float(shear_share(kelvin)), np.log10(volume)]
            shares = {symbol: n / len(species) for symbol, n in sorted(Counter(species).items())}
            terms = bond_terms(record.crystal, symmetry)
            found.append(Example(shares, targets, terms, anisotropy(kelvin)))
    return found


def robust_ridge(features: Array, targets: Array, outlier: float, ridge: float) -> Array:
    """Huber's regression of targets (n, m) on features (n, m, k), by reweighting."""
    grams, moments = features.mT @ features, (features.mT @ targets[..., None])[..., 0]
    weights = np.ones(len(targets))
    for _ in range(6):
        normal = np.tensordot(weights, grams, 1) + ridge * np.eye(features.shape[-1])
        solution: Array = np.linalg.solve(normal, weights @ moments)
        weights = 1 / np.maximum(np.linalg.norm(features @ solution - targets, axis=1) / outlier, 1)
    return solution


def fit(crystals: list[Example]) -> Fitted:
    radii = {e.name: round(e.covalent_r, 2) for e in map(gemmi.Element, range(1, 97))}
    terms = np.array([crystal.terms.T for crystal in crystals])
    bonds = robust_ridge(terms, np.array([crystal.anisotropy for crystal in crystals]), 0.03, 1e-3)

    def is_dense(crystal: Example) -> bool:
        spheres = sum(4 / 3 * np.pi * radii[s] ** 3 * x for s, x in crystal.shares.items())
        return bool(spheres >= LEAST_FILLED * 10 ** crystal.targets[2])

    crystals = list(filter(is_dense, crystals))
    counts = Counter(symbol for crystal in crystals for symbol in crystal.shares)
    symbols = sorted(counts)
    shares = np.array([[c.shares.get(symbol, 0) for symbol in symbols] for c in crystals])
    size, shear, volume = np.array([crystal.targets for crystal in crystals]).T
    anions = shares[:, [symbol in ANIONS for symbol in symbols]].sum(axis=1, keepdims=True)

    def regress(target: Array, others: Array) -> tuple[Array, Array]:
        """Each element's term, and the weights of the ``others``."""
        # A large column escapes the penalty, so a rare element is drawn towards the mean.
        features = np.column_stack([np.full(len(target), LARGE), shares, others])
        solution = robust_ridge(features[:, None], target[:, None], OUTLIER, RIDGE)
        return LARGE * solution[0] + solution[1 : len(symbols) + 1], solution[len(symbols) + 1 :]

    columns, slopes = zip(*(regress(y, LARGE * volume) for y in (size, shear)), strict=True)
    table = np.column_stack([*columns, *regress(volume, shares * anions)]).round(3) + 0
    rows = {s: row for s, row in zip(symbols, table.tolist(), strict=True) if counts[s] >= FEWEST}
    rows = {symbol: rows[kin] for symbol, kin in KIN.items() if kin in rows} | rows
    return Fitted(
        dict(sorted(rows.items())),
        (LARGE * np.ravel(slopes)).round(3).tolist(),
        bonds.round(3).tolist(),
        radii,
    )


def write(table: Fitted, path: Path) -> None:
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in table._asdict().items())
    path.write_text("{\n" + ",\n".join(lines).replace("], ", "],\n  ") + "\n}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the directory that holds dejong2015.json.gz")
    crystals = examples(parser.parse_args().data)
    table = fit(crystals)
    write(table, PATH)
    print(f"{len(table.elements)} elements from {len(crystals)} crystals")


if __name__ == "__main__":
    main()
