"""The array library and device on which records are projected and repaired."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from starg.crystal.tensor.kelvin import Array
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
            with self.active():
                self.download(self._library.linalg.eigh(self.upload(np.eye(2)))[0])
        except Exception as error:  # each library has its own errors for a missing device
            raise BackendUnavailable(
                f"backend {name!r} cannot compute in float64 on device {self.device!r}: {error}"
            ) from error

    @contextmanager
    def active(self) -> Iterator[None]:
        """The scope in which arrays are uploaded and used."""
        family, _, index = self.device.partition(":")
        if self.name == "numpy" and self.device != "cpu":
            raise ValueError("NumPy runs on 'cpu' only")
        if self.name != "cupy":
            yield
            return
        if family != "cuda":
            raise ValueError("CuPy runs on 'cuda' or 'cuda:N' only")
        with self._library.cuda.Device(int(index or 0)):
            yield

    def upload(self, array: Array) -> Any:
        if self.name == "torch":
            return self._library.asarray(array, device=self.device)
        return self._library.asarray(array)

    def download(self, array: Any) -> Array:
        if self.name == "torch":
            return np.asarray(array.cpu())
        return np.asarray(array.get() if self.name == "cupy" else array)
