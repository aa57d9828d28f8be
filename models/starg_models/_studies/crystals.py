"""What the crystal studies share: the de Jong set, and the layer's effect on predictions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import spearmanr
from sklearn.model_selection import GroupKFold

import starg
from starg._internal import ELASTIC, Array, Options, cartesian, reference_for, standard_convention
from starg_models._predictors.crystal import StandardCrystal, as_cell, each_structure, standardize
from starg_models._predictors.data import ElasticData, elastic_data
from starg_models._predictors.elastic import BoostedElastic, ElasticPredictor, RidgeElastic
from starg_models._predictors.stacks import energy
from starg_models._studies.context import Context
from starg_models._studies.report import Seeds, over_seeds
from starg_models.errors import DataError

Indices = NDArray[np.intp]

# The tolerance at which Materials Project assigns the space groups of all these sets.
SYMPREC = 0.1


@dataclass(frozen=True, eq=False)
class DeJong:
    """The set, with its axes and symmetry found once."""

    records: list[dict[str, Any]]
    data: ElasticData
    crystals: list[StandardCrystal]
    layer: starg.PhysicalityLayer

    def __len__(self) -> int:
        return len(self.crystals)

    @cached_property
    def compositions(self) -> NDArray[np.str_]:
        return np.array([composition(crystal) for crystal in self.crystals])

    @cached_property
    def groups(self) -> list[Array]:
        return [verified_group(structure) for structure in self.data.structures]

    def folds(self, count: int, seed: int) -> list[tuple[Indices, Indices]]:
        """Training and test sets for cross-validation, with each composition in one fold."""
        folds = GroupKFold(count, shuffle=True, random_state=seed)
        return list(folds.split(self.compositions, groups=self.compositions))

    def split(self, size: int, seed: int) -> tuple[Indices, Indices]:
        """``size`` crystals to train on, and all those of other compositions, in random order."""
        names, which = np.unique(self.compositions, return_inverse=True)
        order = np.argsort(np.random.default_rng(seed).permutation(len(names))[which], stable=True)
        return order[:size], order[~np.isin(which[order], which[order[:size]])]

    def fit(self, model: ElasticPredictor, train: Indices) -> ElasticPredictor:
        return model.fit([self.crystals[i] for i in train], self.data.tensors[train])

    def held_out(self, model: ElasticPredictor, train: Indices, test: Indices) -> Array:
        return self.fit(model, train).predict([self.crystals[i] for i in test])

    def effect(self, raw: Array, at: Indices) -> dict[str, Any]:
        """What the layer does to the predictions for these crystals, by the figures' names."""
        layer, true = self.layer[at], self.data.tensors[at]
        out, viable = layer(raw), ~unstable(true)
        before, after = energy(raw - true), energy(out - true)
        stages = {"raw": raw, "after symmetry": layer.project(raw), "after repair": out}
        return {
            "Forbidden before": leakage(layer, raw).mean(),
            "Forbidden after": np.mean(list(map(recount, (self.groups[i] for i in at), out))),
            "Viable": viable.sum(),
            **{f"Unstable {stage}": unstable(x).sum() for stage, x in stages.items()},
            **{f"Rejected {stage}": unstable(x[viable]).sum() for stage, x in stages.items()},
            "Error falls, %": 100 * np.mean(after < before),
            "Squared error removed, %": 100 * (1 - after.sum() / before.sum()),
        }

    def sweep(self, models: dict[int, ElasticPredictor], size: int) -> dict[str, Seeds]:
        """Train each seed's model on ``size`` crystals, and give the effect on the test set."""
        found = []
        for seed, model in models.items():
            train, test = self.split(size, seed)
            found.append(self.effect(self.held_out(model, train, test), test))
        return over_seeds(found)


@lru_cache(maxsize=1)
def de_jong(context: Context) -> DeJong:
    """The set; for a small study, every tenth crystal."""
    records = context.records("dejong2015")
    if len(records) < 1000:
        raise DataError(f"the de Jong set has 1,181 crystals; this file has {len(records)}")
    records = records[:: context.pick(1, 10)]
    data = elastic_data(records)
    layer = starg.PhysicalityLayer.from_structures(data.structures, symprec=SYMPREC)
    return DeJong(records, data, each_structure(data.structures, standardize), layer)


def predictors(context: Context, seed: int) -> dict[str, ElasticPredictor]:
    """The two tabular predictors, as `starg-models train` makes them."""
    boosted = BoostedElastic(random_state=seed)
    if context.small:
        boosted.set_params(max_iter=5, learning_rate=0.4)
    return {"boosted": boosted, "ridge": RidgeElastic()}


def leakage(layer: starg.PhysicalityLayer, stack: Array) -> Array:
    """The forbidden fraction (n,) of the symmetric part of each tensor."""
    symmetric = (stack + stack.swapaxes(1, 2)) / 2
    return energy(symmetric - layer.project(symmetric)) / energy(symmetric)


def verified_group(structure: Any) -> Array:
    """The rotations (order, 3, 3) in the structure's axes, from `starg.verify`'s own search."""
    reference = reference_for(as_cell(structure), Options(symprec=SYMPREC))
    return reference.orthogonal(reference.rotations)


def recount(group: Array, voigt: Array) -> float:
    """The forbidden fraction as `starg.verify` finds it: by a plain mean of the full tensor."""
    full = cartesian.expand(standard_convention(ELASTIC), voigt)
    forbidden = full - cartesian.turn(full, group).mean(axis=0)
    return cartesian.square(forbidden) / cartesian.square(full)


def composition(crystal: StandardCrystal) -> str:
    """A name that polymorphs share."""
    species = crystal.cell.species
    return str(sorted((name, count / len(species)) for name, count in Counter(species).items()))


def unstable(stack: Array) -> NDArray[np.bool_]:
    """Whether each tensor fails Born's criterion."""
    return np.asarray(np.linalg.eigvalsh(stack + stack.swapaxes(1, 2))[:, 0] <= 0)


def results(structures: Sequence[Any], tensors: Any, **options: Any) -> list[Any]:
    """`starg.enforce_many`, for data in which no record should fail."""
    found = list(starg.enforce_many(structures, list(tensors), symprec=SYMPREC, **options))
    for result in found:
        if isinstance(result, starg.Failure):
            raise DataError(f"the layer refused record {result.index}: {result.error.message}")
    return found


def anisotropy_types(structures: Sequence[Any], tensors: Array) -> tuple[Array, Array]:
    """c₄ = l₄ / (l₂ + l₄) before and after the layer, rounded so that exact ties stay ties."""
    harmonics = [result.certificate.harmonics for result in results(structures, tensors)]
    stages = [h.before for h in harmonics], [h.after for h in harmonics]
    before, after = ([h["l4"] / (h["l2"] + h["l4"]) for h in stage] for stage in stages)
    return np.round(before, 12), np.round(after, 12)


def spearman(a: Array, b: Array) -> float:
    return float(spearmanr(a, b).statistic)
