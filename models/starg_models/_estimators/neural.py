"""The neural ⋆G network: a perceptron whose linear layers are ⋆G products."""

from itertools import pairwise
from typing import Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted
from torch import Tensor, nn

from starg import StarG
from starg._internal import Array
from starg.groups import FiniteGroup
from starg_models._estimators.signals import read_signals
from starg_models._estimators.training import train


class NeuralStarG(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Signals (n, rows, |G|) → targets (n,), exactly invariant for any weights. Needs ``[torch]``.

    A layer is A → ReLU(A ⋆ W + b), with b constant over the group, and the output is the mean over
    the group. With the weights on the right, every layer commutes with left translation, for
    non-abelian groups too. ``hidden`` gives the layers' widths. It trains with Adam for at most
    ``epochs``, stopping early on 15% of the training set.
    """

    def __init__(
        self,
        group: FiniteGroup,
        *,
        hidden: tuple[int, ...] = (64, 32),
        epochs: int = 300,
        batch_size: int = 32,
        learning_rate: float = 0.003,
        random_state: int | None = 0,
    ) -> None:
        self.group = group
        self.hidden = hidden
        self.epochs = epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train ``network_``, a torch module, on standardized rows and targets."""
        signals, values = read_signals(self, X, y, training=True)
        spread = signals.std(axis=(0, 2))[:, None]
        self.row_mean_ = signals.mean(axis=(0, 2))[:, None]
        self.row_scale_ = np.where(spread > 1e-12 * np.abs(signals).max(), spread, 1.0)
        self.mean_, self.scale_ = values.mean(), values.std() or 1.0
        inputs, widths = self._inputs(signals).float(), [signals.shape[1], *self.hidden, 1]
        targets = (values - self.mean_) / self.scale_
        network = train(self, lambda: _Network(self.group, widths), lambda at: inputs[at], targets)
        self.network_ = network.double()
        return self

    def predict(self, X: ArrayLike) -> Array:
        """Targets (n,), in the units of the training targets."""
        check_is_fitted(self, "network_")
        with torch.no_grad():
            output = self.network_(self._inputs(read_signals(self, X)[0]))
        return np.asarray(self.mean_ + self.scale_ * output.numpy())

    def _inputs(self, signals: Array) -> Tensor:
        return torch.tensor((signals - self.row_mean_) / self.row_scale_)


class _Network(nn.Module):
    def __init__(self, group: FiniteGroup, widths: list[int]) -> None:
        super().__init__()
        self.algebra = StarG(group)
        self.weights = nn.ParameterList(
            torch.randn(fan_in, fan_out, group.order) * (2 / (fan_in * group.order)) ** 0.5
            for fan_in, fan_out in pairwise(widths)
        )
        self.biases = nn.ParameterList(torch.zeros(width, 1) for width in widths[1:])

    def forward(self, signals: Tensor) -> Tensor:
        for depth, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            signals = self.algebra.matmul(signals.relu() if depth else signals, weight) + bias
        return signals.mean(dim=(1, 2))
