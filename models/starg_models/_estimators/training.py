"""The training loop that the networks share: Adam, with early stopping on a held-out part."""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import torch
from numpy.typing import NDArray

from starg_models.errors import DataError

VALIDATION_SHARE = 0.15
PATIENCE = 20


@contextmanager
def seeded(seed: int | None) -> Iterator[None]:
    """Seed torch inside the block, and leave the caller's random state as it was."""
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(int(np.random.default_rng(seed).integers(2**63)))
        yield


def train(
    network: torch.nn.Module,
    loss: Callable[[NDArray[np.intp]], torch.Tensor],
    count: int,
    *,
    epochs: int,
    batch_size: int,
    learning_rate: float,
) -> None:
    """Minimize ``loss(indices)`` over ``count`` samples, and keep the best weights seen."""
    if count < 2:
        raise DataError("training needs at least 2 samples")
    if epochs < 1 or batch_size < 1:
        raise DataError(f"epochs and batch_size must be at least 1, not {epochs} and {batch_size}")
    order = torch.randperm(count).numpy()
    validation, training = np.split(order, [math.ceil(VALIDATION_SHARE * count)])
    optimizer = torch.optim.Adam(network.parameters(), lr=learning_rate)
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
        raise DataError(f"training diverged at learning_rate={learning_rate}; lower it")
    network.load_state_dict(best_weights)
