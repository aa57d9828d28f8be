"""The array library and device on which records are projected and repaired."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from starg.crystal.correction.projection import Projector
from starg.crystal.correction.stages import Stages, correct
from starg.crystal.symmetry.axes import turned_setting
from starg.crystal.tensor.kelvin import Array
from starg.crystal.tensor.kinds import ELASTIC, Kind
from starg.errors import BackendUnavailable

BACKENDS = ("numpy", "torch", "cupy")


class Backend:
    """A library and device that were seen to work in float64. There is no fall back."""

    def __init__(self, name: str = "numpy", device: str | None = None) -> None:
        if name not in BACKENDS:
            raise BackendUnavailable(f"backend {name!r} is not one of {', '.join(BACKENDS)}")
        self.name = name
        self.device = device or ("cuda" if name == "cupy" else "cpu")
        try:
            self._library = importlib.import_module(name)
        except ImportError as error:
            raise BackendUnavailable(f"backend {name!r} is not installed: {error}") from error
        try:
            self._probe()
        except Exception as error:  # each library has its own errors for a missing device
            raise BackendUnavailable(
                f"backend {name!r} cannot compute in float64 on device {self.device!r}: {error}"
            ) from error

    def correct(
        self, kind: Kind, projector: Projector, kelvin: Array, floor: Array | None
    ) -> Stages:
        """Correct a stack on the device, and bring its stages back."""
        if (self.name, self.device) == ("numpy", "cpu"):
            return correct(kind, projector, kelvin, floor)
        with self._active():
            uploaded = self._upload(kelvin)
            stages = correct(kind, projector.like(uploaded), uploaded, floor)
            return Stages(*map(self._download, stages))

    def _probe(self) -> None:
        """A whole correction, since a library may have ``eigh`` and still lack a step of it."""
        settings = [turned_setting(symbol, "0°") for symbol in ("1", "-1")]
        projector = Projector.build(ELASTIC.shape, settings, np.array([np.eye(3)] * 2))
        output = self.correct(
            ELASTIC, projector, -np.array([np.eye(6)] * 2), np.ones((2, 1))
        ).output
        if not np.abs(output - np.eye(6)).max() < 1e-12:
            raise ValueError("a trial correction came out wrong")

    @contextmanager
    def _active(self) -> Iterator[None]:
        """The scope in which arrays are uploaded and used."""
        family, _, index = self.device.partition(":")
        if self.name == "numpy":
            raise ValueError("NumPy runs on 'cpu' only")
        if self.name != "cupy":
            yield
            return
        if family != "cuda":
            raise ValueError("CuPy runs on 'cuda' or 'cuda:N' only")
        with self._library.cuda.Device(int(index or 0)):
            yield

    def _upload(self, array: Array) -> Any:
        if self.name == "torch":
            return self._library.asarray(array, device=self.device)
        return self._library.asarray(array)

    def _download(self, array: Any) -> Array:
        return np.asarray(array.cpu() if self.name == "torch" else array.get())
