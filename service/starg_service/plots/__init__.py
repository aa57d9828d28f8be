"""Figures of one correction and of a batch, drawn with matplotlib and no pyplot state."""

from starg_service.plots._batch import plot_batch
from starg_service.plots._correction import plot_correction

__all__ = ["plot_batch", "plot_correction"]
