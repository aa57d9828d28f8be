"""What the crystal studies share: the de Jong set, and the layer's effect on predictions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import spearmanr

import starg
from starg._internal import Array
from starg_models._predictors.crystal import StandardCrystal, each_structure, standardize
from starg_models._predictors.data import ElasticData, elastic_data
from starg_models._predictors.elastic import BoostedElastic, ElasticPredictor, RidgeElastic
from starg_models._predictors.stacks import energy
from starg_models._studies.context import Context
from starg_models._studies.report import Seeds
from starg_models.errors import DataError

Indices = NDArray[np.intp]

# The tolerance at which Materials Project assigns the space groups of all these sets.
SYMPREC = 0.1


@dataclass(frozen=True)
class Effect:
    """What the layer did to n predictions; each array has one value a prediction."""

    leak_before: Array  # forbidden fraction
    leak_after: Array
    unstable_raw: NDArray[np.bool_]
    unstable_symmetrized: NDArray[np.bool_]
    unstable_repaired: NDArray[np.bool_]
    error_before: Array  # squared distance from the DFT tensor, GPa²
    error_after: Array
    viable: NDArray[np.bool_]  # the DFT tensor is stable

    @property
    def percent_improved(self) -> float:
        return float(100 * np.mean(self.error_after < self.error_before))

    @property
    def percent_error_removed(self) -> float:
        return float(100 * (1 - self.error_after.sum() / self.error_before.sum()))


@dataclass(frozen=True, eq=False)
class DeJong:
    """The set, with its axes and symmetry found once."""

    records: list[dict[str, Any]]
    data: ElasticData
    crystals: list[StandardCrystal]
    layer: starg.PhysicalityLayer

    def __len__(self) -> int:
        return len(self.crystals)

    def fit(self, model: ElasticPredictor, train: Indices) -> ElasticPredictor:
        return model.fit([self.crystals[i] for i in train], self.data.tensors[train])

    def held_out(self, model: ElasticPredictor, train: Indices, test: Indices) -> Array:
        return self.fit(model, train).predict([self.crystals[i] for i in test])

    def effect(self, raw: Array, at: Indices) -> Effect:
        layer, true = self.layer[at], self.data.tensors[at]
        out = layer(raw)
        return Effect(
            leakage(layer, raw),
            leakage(layer, out),
            unstable(raw),
            unstable(layer.project(raw)),
            unstable(out),
            energy(raw - true),
            energy(out - true),
            ~unstable(true),
        )

    def sweep(self, model: ElasticPredictor, size: int, seed: int) -> Effect:
        """The effect on all the other crystals, for a model trained on ``size`` of them."""
        train, test = np.split(np.random.default_rng(seed).permutation(len(self)), [size])
        return self.effect(self.held_out(model, train, test), test)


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


def over_seeds(effects: Sequence[Effect], figure: Callable[[Effect], Any]) -> Seeds:
    return Seeds([figure(effect) for effect in effects])


def leakage(layer: starg.PhysicalityLayer, stack: Array) -> Array:
    """The forbidden fraction (n,) of the symmetric part of each tensor."""
    symmetric = (stack + stack.swapaxes(1, 2)) / 2
    return energy(symmetric - layer.project(symmetric)) / energy(symmetric)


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
    before = np.array([(h.before["l2"], h.before["l4"]) for h in harmonics])
    after = np.array([(h.after["l2"], h.after["l4"]) for h in harmonics])
    return (before[:, 1] / before.sum(axis=1)).round(12), (after[:, 1] / after.sum(axis=1)).round(
        12
    )


def spearman(a: Array, b: Array) -> float:
    return float(spearmanr(a, b).statistic)
