"""A small crystal graph network: gated messages over bond lengths, then a mean over sites."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from starg._internal import Array, Cell
from starg_models._estimators.training import train
from starg_models._predictors.crystal import StandardCrystal
from starg_models._predictors.elastic import ElasticPredictor
from starg_models._predictors.environment import (
    atomic_numbers,
    element_table,
    find_bonds,
    radial_basis,
)
from starg_models._predictors.trees import Arrays

_CUTOFF = 4.5
_SHELLS = 10


class GraphElastic(ElasticPredictor):
    """A crystal graph network: structures → (n, 6, 6) tensors in GPa. Needs ``[torch]``.

    Sites start from their elements' Magpie properties and pass ``layers`` rounds of messages of
    size ``width`` along bonds up to 4.5 Å. The network gives the 21 constants in standard axes and
    knows nothing of symmetry. It trains with Adam for at most ``epochs``, stopping early on 15% of
    the training set.
    """

    def __init__(
        self,
        *,
        width: int = 32,
        layers: int = 2,
        epochs: int = 100,
        batch_size: int = 32,
        learning_rate: float = 0.003,
        random_state: int | None = 0,
    ) -> None:
        self.width = width
        self.layers = layers
        self.epochs = epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.random_state = random_state

    def _fit(self, crystals: list[StandardCrystal], constants: Array) -> None:
        graphs = [crystal.derive(_graph) for crystal in crystals]
        mean, scale = constants.mean(axis=0), np.sqrt(constants.var(axis=0).mean()) or 1.0
        build, targets = partial(_Network, self.width, self.layers), (constants - mean) / scale
        network = train(self, build, lambda at: [graphs[i] for i in at], targets)
        weights = {name: value.numpy() for name, value in network.state_dict().items()}
        self._restore({**weights, "mean": mean, "scale": np.asarray(scale)})

    def _predict(self, crystals: list[StandardCrystal]) -> Array:
        with torch.no_grad():
            outputs = [self._network([crystal.derive(_graph)])[0].numpy() for crystal in crystals]
        return np.asarray(self.weights_["mean"] + self.weights_["scale"] * np.array(outputs))

    def _restore(self, weights: Arrays) -> None:
        state = {k: torch.tensor(v) for k, v in weights.items() if k not in ("mean", "scale")}
        if weights["mean"].shape != (21,) or weights["scale"].shape or self.layers > len(state):
            raise ValueError("its weights do not fit the network")
        with torch.device("meta"):
            network = _Network(self.width, self.layers)
        try:
            network.load_state_dict(state, assign=True)
        except RuntimeError as error:
            raise ValueError("its weights do not fit the network") from error
        self.weights_, self._network = weights, network.double()


@dataclass(frozen=True)
class _Graph:
    """A crystal with like sites merged, and the bonds between two kinds of site summed."""

    elements: Array  # (kinds, 22), standardized Magpie properties
    shares: Array  # (kinds,), the share of the cell's sites
    edges: NDArray[np.intp]  # (edges, 2), the centre and the neighbour
    shells: Array  # (edges, _SHELLS), neighbours a centre in each radial shell


def _graph(cell: Cell) -> _Graph:
    numbers, bonds = atomic_numbers(cell), find_bonds(cell, _CUTOFF)
    shells = radial_basis(bonds.lengths, _CUTOFF, _SHELLS)
    kinds = np.unique(numbers, return_inverse=True)[1]
    while True:
        # Colour refinement: split a kind until its sites all see the same shells of every kind.
        seen = np.zeros((len(numbers), kinds.max() + 1, _SHELLS))
        np.add.at(seen, (bonds.centres, kinds[bonds.neighbours]), shells)
        signature = np.column_stack([kinds, np.rint(1e3 * seen).reshape(len(numbers), -1)])
        _, first, refined = np.unique(signature, axis=0, return_index=True, return_inverse=True)
        if len(first) == seen.shape[1]:
            break
        kinds = refined
    sizes = np.bincount(kinds)
    pairs = np.array([seen[kinds == kind].mean(axis=0) for kind in range(len(sizes))])
    bonded = pairs.any(axis=2)
    table = element_table()
    elements = (table[numbers[first] - 1] - table.mean(axis=0)) / table.std(axis=0)
    return _Graph(elements, sizes / len(numbers), np.argwhere(bonded), pairs[bonded])


class _Network(nn.Module):
    def __init__(self, width: int, layers: int) -> None:
        super().__init__()
        self.embed = nn.Linear(element_table().shape[1], width)
        self.pairs = nn.ModuleList(nn.Linear(2 * width, width) for _ in range(layers))
        self.gates = nn.ModuleList(nn.Linear(_SHELLS, width, bias=False) for _ in range(layers))
        self.head = nn.Sequential(nn.Linear(width, 2 * width), nn.SiLU(), nn.Linear(2 * width, 21))

    def forward(self, graphs: list[_Graph]) -> Tensor:
        def joined(name: str) -> Tensor:
            values = np.concatenate([getattr(graph, name) for graph in graphs])
            return torch.tensor(values, dtype=self.embed.weight.dtype)

        sizes = np.array([len(graph.shares) for graph in graphs])
        starts = np.cumsum(sizes) - sizes
        edges = torch.tensor(
            np.concatenate([g.edges + start for g, start in zip(graphs, starts, strict=True)])
        )
        sites, shells = self.embed(joined("elements")), joined("shells")
        for pair, gate in zip(self.pairs, self.gates, strict=True):
            messages = nn.functional.silu(pair(sites[edges].flatten(1))) * gate(shells)
            sites = sites.index_add(0, edges[:, 0], messages)
        owners = torch.tensor(np.repeat(np.arange(len(graphs)), sizes))
        pooled = sites.new_zeros(len(graphs), sites.shape[1])
        output: Tensor = self.head(pooled.index_add(0, owners, sites * joined("shares")[:, None]))
        return output
