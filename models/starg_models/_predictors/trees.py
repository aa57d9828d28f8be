"""Boosted trees as plain arrays, which can be saved and evaluated without pickle."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from starg._internal import Array

Arrays = dict[str, NDArray[Any]]


def export_trees(boosters: Sequence[Any]) -> Arrays:
    """One fitted ``HistGradientBoostingRegressor`` an output, as one list of nodes.

    scikit-learn has no public view of these trees; a test holds the export to its predictions.
    """
    trees = [[stage[0].nodes for stage in booster._predictors] for booster in boosters]
    sizes = np.array([len(tree) for output in trees for tree in output])
    nodes = np.concatenate([tree for output in trees for tree in output])
    roots = np.cumsum(sizes) - sizes
    children = np.stack([nodes["left"], nodes["right"]], axis=1) + np.repeat(roots, sizes)[:, None]
    leaf = nodes["is_leaf"].astype(bool)
    return {
        "baseline": np.array([booster._baseline_prediction.item() for booster in boosters]),
        "roots": roots.reshape(len(boosters), -1).astype(np.int32),
        "children": np.where(leaf[:, None], -1, children).astype(np.int32),
        "feature": np.where(leaf, 0, nodes["feature_idx"]).astype(np.int32),
        "value": np.where(leaf, nodes["value"], nodes["num_threshold"]),
    }


def predict_trees(trees: Mapping[str, NDArray[Any]], features: Array) -> Array:
    """The outputs (n, outputs). ``value`` is a leaf's output, and a split's threshold."""
    children, feature, value = trees["children"], trees["feature"], trees["value"]
    outputs = np.empty((len(features), len(trees["baseline"])))
    for row, x in zip(outputs, features, strict=True):
        nodes = trees["roots"].flatten()
        while (active := np.flatnonzero(children[nodes, 0] >= 0)).size:
            at = nodes[active]
            nodes[active] = children[at, (x[feature[at]] > value[at]).astype(int)]
        row[:] = trees["baseline"] + value[nodes].reshape(len(row), -1).sum(axis=1)
    return outputs


def check_trees(trees: Mapping[str, NDArray[Any]], n_features: int, n_outputs: int) -> None:
    """Raise ValueError unless every walk from a root stays in range and reaches a leaf."""
    roots, children, feature = trees["roots"], trees["children"], trees["feature"]
    count = len(trees["value"])
    if not (
        all(array.dtype.kind == "i" for array in (roots, children, feature))
        and trees["baseline"].shape == roots.shape[:1] == (n_outputs,)
        and children.shape == (count, 2)
        and feature.shape == trees["value"].shape == (count,)
        and ((roots >= 0) & (roots < count)).all()
        and ((feature >= 0) & (feature < n_features)).all()
        and (children < count).all()
        and ((children[:, :1] < 0) | (children > np.arange(count)[:, None])).all()
    ):
        raise ValueError("its trees are malformed")
