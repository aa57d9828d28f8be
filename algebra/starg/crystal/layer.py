"""The correction as a differentiable function of arrays, for a fixed list of crystals."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from typing import Any, Self, Unpack

import numpy as np
from array_api_compat import array_namespace, device, is_array_api_obj, is_torch_array

from starg.crystal.correction.projection import Projector
from starg.crystal.correction.stages import correct
from starg.crystal.options import LayerKeywords, parse_options, refuse_unknown
from starg.crystal.reading import read_crystal
from starg.crystal.record import MAX_ATOMS, Crystal, search, symmetries_of
from starg.crystal.sources import as_source, sequence_of
from starg.crystal.symmetry.axes import Setting
from starg.crystal.tensor.kelvin import Array
from starg.crystal.tensor.kinds import Kind, find_kind
from starg.crystal.tensor.notations import Convention, convention
from starg.errors import InvalidStructure, InvalidTensor, RecordError


class PhysicalityLayer:
    """Corrects stacks of tensors for crystals whose symmetry was found once.

    ``layer(stack)`` takes (..., n, 6, 6) with one matrix for each of the n crystals, as a NumPy,
    PyTorch or CuPy array, and returns the same on the same device and in the same precision. A
    layer of one crystal takes any number of tensors. First derivatives are exact, also at
    repeated eigenvalues; second derivatives of the repair are not provided.

    The layer gives no certificate and no warnings: check axes and units once with ``enforce``.
    Build it with :meth:`from_structures`.
    """

    def __init__(
        self, written: Convention, floor: float | None, settings: Sequence[Setting], turns: Array
    ) -> None:
        self._written, self._floor, self._settings, self._turns = written, floor, settings, turns
        self._projector = Projector.build(written.kind.shape, settings, turns)
        self._copies: dict[tuple[object, ...], Projector] = {}

    @classmethod
    def from_structures(
        cls, structures: Iterable[object], **options: Unpack[LayerKeywords]
    ) -> Self:
        """Find the symmetry of each structure.

        Args:
            structures: n structures, each as for :func:`starg.enforce`; with ``point_group``,
                each may be None.
            options: those of :func:`starg.enforce` that bear on the numbers. One that only shapes
                a result, such as ``detail`` or ``strict``, is refused. By default tensors are
                Voigt stiffnesses in GPa, in each structure's own axes.

        >>> iron = {"lattice": 2.87 * np.eye(3), "species": ["Fe", "Fe"],
        ...         "frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5]]}
        >>> layer = PhysicalityLayer.from_structures([iron])
        >>> layer(np.diag([240, 230, 250, 110, 115, 120])).diagonal().round().tolist()
        [240.0, 240.0, 240.0, 115.0, 115.0, 115.0]
        """
        refuse_unknown(options, LayerKeywords.__optional_keys__)
        chosen = parse_options(options)
        kind, units = find_kind(chosen.kind, chosen.units)
        crystals: list[Crystal | None] = []
        for index, structure in enumerate(sequence_of("structures", structures)):
            try:
                absent = structure is None and chosen.point_group
                crystal = None if absent else read_crystal(as_source(structure), chosen, MAX_ATOMS)
                search(crystal)
            except RecordError as error:
                raise type(error)(f"structures[{index}]: {error}") from error
            crystals.append(crystal)
        if not crystals:
            raise InvalidStructure("structures is empty")
        symmetries = symmetries_of(crystals, [chosen] * len(crystals))
        return cls(
            convention(kind, units, chosen.notation or "voigt"),
            kind.floor and (chosen.floor or kind.floor) if chosen.repair else None,
            [symmetry.acting for symmetry in symmetries],
            np.array([symmetry.from_frame(chosen.frame) for symmetry in symmetries]),
        )

    def __call__(self, tensors: Any) -> Any:
        """Project and repair a stack (..., n, 6, 6)."""
        return self._apply(tensors, self._floor)

    def project(self, tensors: Any) -> Any:
        """Enforce the symmetry alone on a stack (..., n, 6, 6)."""
        return self._apply(tensors, None)

    def __len__(self) -> int:
        return len(self._settings)

    def __getitem__(self, index: Any) -> Self:
        """The layer of some of the crystals, by integer, slice, mask or indices: a mini-batch."""
        if hasattr(index, "tolist"):
            index = index.tolist()
        rows = np.atleast_1d(np.arange(len(self))[index])
        if not rows.size:
            raise InvalidStructure("the index selects no crystal")
        settings = [self._settings[row] for row in rows]
        return type(self)(self._written, self._floor, settings, self._turns[rows])

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds no array on a device."""
        return {**vars(self), "_copies": {}}

    def __repr__(self) -> str:
        written = self._written
        return f"<PhysicalityLayer: {len(self)} crystals, {written.kind.name} in {written.units}>"

    def _apply(self, tensors: Any, floor: float | None) -> Any:
        if not is_array_api_obj(tensors):
            try:
                tensors = np.asarray(tensors)
            except (ValueError, RuntimeError, TypeError) as error:
                raise InvalidTensor(f"tensors are ragged, or no one array: {error}") from error
        xp = array_namespace(tensors)
        self._check(tensors)
        if xp.isdtype(tensors.dtype, "integral"):
            tensors = xp.astype(tensors, xp.float64)
        # Products in float32 may be made with fewer digits (TF32), which can undo a repair.
        floats = xp.__array_namespace_info__().dtypes(device=device(tensors), kind="real floating")
        working = xp.astype(tensors, floats.get("float64", xp.float32), copy=False)
        eps = float(min(xp.finfo(tensors.dtype).eps, xp.finfo(xp.float32).eps))
        stack = self._written.to_kelvin(working if working.ndim > 2 else working[None, ...])
        # PyTorch refuses to train with constants that were made in its inference mode.
        inference = is_torch_array(stack) and stack.is_inference()
        key = (xp.__name__, str(device(stack)), str(stack.dtype), inference)
        if key not in self._copies:
            self._copies[key] = self._projector.like(stack)
        with _own_precision(stack):
            output = correct(self._written.kind, self._copies[key], stack, floor, eps).output
        output = xp.reshape(self._written.from_kelvin(output), tensors.shape)
        return xp.astype(output, tensors.dtype, copy=False)

    def _check(self, tensors: Any) -> None:
        xp, shape = array_namespace(tensors), tuple(tensors.shape)
        expected: tuple[int, ...] = self._written.kind.shape
        if len(self) > 1:
            expected = (len(self), *expected)
        if shape[-len(expected) :] != expected:
            raise InvalidTensor(f"tensors have shape {shape}, which should end in {expected}")
        if not xp.isdtype(tensors.dtype, ("integral", "real floating")):
            raise InvalidTensor(f"tensors should hold real numbers, not {tensors.dtype}")
        finite = xp.isfinite(tensors)
        if not bool(xp.all(finite)):
            where = [int(axis[0]) for axis in xp.nonzero(~finite)]
            raise InvalidTensor(f"tensors{where} is not a finite number")


def _own_precision(array: Any) -> Any:
    """A scope without PyTorch's autocast, which would multiply with three significant digits."""
    if is_torch_array(array):
        return sys.modules["torch"].autocast(array.device.type, enabled=False)
    return nullcontext()


# The modules that pickled layers of release 0.1.0 name.
for _name, _part in ("axes", Setting), ("conventions", Convention), ("kinds", Kind):
    sys.modules[f"starg.crystal.{_name}"] = sys.modules[_part.__module__]
sys.modules["starg.crystal.projection"] = sys.modules[Projector.__module__]
