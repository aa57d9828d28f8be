"""The training loop that the networks share: Adam, with early stopping on a held-out part."""

import copy
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray

from starg._internal import Array
from starg_models.errors import DataError

N = TypeVar("N", bound=torch.nn.Module)
Inputs = Callable[[NDArray[np.intp]], Any]

VALIDATION_SHARE = 0.15
PATIENCE = 20


def train(estimator: Any, build: Callable[[], N], inputs: Inputs, targets: Array) -> N:
    """The network from ``build``, fitted by least squares under the estimator's parameters.

    ``inputs(indices)`` is what it reads for those samples. Torch's random state is left as it was.
    """
    count, epochs, batch_size = len(targets), estimator.epochs, estimator.batch_size
    if epochs < 1 or batch_size < 1:
        raise DataError(f"epochs and batch_size must be at least 1, not {epochs} and {batch_size}")
    wanted = torch.tensor(targets, dtype=torch.float32)

    def loss(batch: NDArray[np.intp]) -> torch.Tensor:
        return torch.nn.functional.mse_loss(network(inputs(batch)), wanted[batch])

    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(int(np.random.default_rng(estimator.random_state).integers(2**63)))
        network, order = build().float(), torch.randperm(count).numpy()
        validation, training = np.split(order, [math.ceil(VALIDATION_SHARE * count)])
        optimizer = torch.optim.Adam(network.parameters(), lr=estimator.learning_rate)
        best, best_epoch, best_weights = math.inf, 0, None
        for epoch in range(epochs):
            shuffled = training[torch.randperm(len(training)).numpy()]
            for start in range(0, len(shuffled), batch_size):
                optimizer.zero_grad()
                torch.autograd.backward(loss(shuffled[start : start + batch_size]))
                optimizer.step()
            with torch.no_grad():
                error = float(loss(validation))
            if error < best:
                best, best_epoch, best_weights = error, epoch, copy.deepcopy(network.state_dict())
            elif epoch - best_epoch >= PATIENCE:
                break
    if best_weights is None:
        raise DataError(f"training diverged at learning_rate={estimator.learning_rate}; lower it")
    network.load_state_dict(best_weights)
    return network
