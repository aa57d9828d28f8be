"""Try each reading of many tensors. A model's noise brings nearly every record here."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from starg.crystal.advice.case import Case
from starg.crystal.advice.own_axes import own_axes
from starg.crystal.advice.readings import in_each_notation, named_frames, project
from starg.crystal.symmetry.axes import IDENTITY, Setting, turn_about_z
from starg.crystal.symmetry.forms import reynolds
from starg.crystal.tensor.kelvin import Array, Shape, energy, representation

_STACK = 64  # tensors, each of which takes about 100 kB here


class Trial(NamedTuple):
    """One tensor under each frame and notation. The declared ones come first."""

    notations: list[str]
    kelvin: Array
    """(notations, r, c); this and ``unscale`` are those of ``Notations``."""
    unscale: Array
    fixes: list[dict[str, Any]]
    """Those of the first frames, which have a name. The other frames are turns."""
    rotations: Array
    """(frames, 3, 3), from the tensor's axes to IEEE axes."""
    residuals: Array
    """(frames, notations, r, c): what is forbidden, at the size that it is written in."""
    left: Array
    """(frames, notations): its energy."""
    own_rotation: Array
    """What ``own_axes`` finds in the declared notation."""
    own_forbidden: float


def try_readings(cases: Mapping[int, Case]) -> Iterator[tuple[int, Trial]]:
    """Each case's key and trial, in no order."""
    alike: dict[object, list[tuple[int, list[dict[str, Any]], Array]]] = {}
    for index, (record, symmetry, _) in cases.items():
        fixes, named = named_frames(record, symmetry)
        key = symmetry.setting, record.tensor.convention, record.tensor.fixed_notation, len(fixes)
        alike.setdefault(key, []).append((index, fixes, named))
    for rows in alike.values():
        for start in range(0, len(rows), _STACK):
            indices, all_fixes, all_named = zip(*rows[start : start + _STACK], strict=True)
            trials = _try_stack([cases[index] for index in indices], all_fixes, np.array(all_named))
            yield from zip(indices, trials, strict=True)


def _try_stack(
    cases: list[Case], fixes: Sequence[list[dict[str, Any]]], named: Array
) -> list[Trial]:
    """``named`` is (n, frames, 3, 3). No product spans two records, so none depends on another."""
    tensor, symmetry = cases[0].record.tensor, cases[0].symmetry
    matrices = np.array([case.record.tensor.matrix for case in cases])
    names, kelvin, unscale = in_each_notation(
        tensor.convention, matrices, fixed=tensor.fixed_notation
    )
    shape = tensor.convention.kind.shape
    turns, forbidding = _turns(symmetry.setting, shape)
    _, by_name = project(kelvin[:, None], named[:, :, None], reynolds(symmetry.setting, shape))
    by_turn = kelvin.reshape(len(cases), 1, len(names), -1) @ forbidding
    residuals = np.concatenate([by_name, by_turn.reshape(*by_turn.shape[:3], *shape)], 1) * unscale
    left = energy(residuals)
    rotations, forbidden = own_axes(kelvin[:, 0], symmetry)
    return [
        Trial(
            names,
            kelvin[row],
            unscale,
            fixes[row],
            np.concatenate([named[row], turns]),
            residuals[row],
            left[row],
            rotations[row],
            forbidden[row],
        )
        for row in range(len(cases))
    ]


@cache
def _turns(setting: Setting, shape: Shape) -> tuple[Array, Array]:
    """Axis permutations with turns of 30° and 45°, and the distinct projectors off the group."""
    orders = [IDENTITY[list(order)] for order in itertools.permutations(range(3))]
    permutations = np.array([order * np.linalg.det(order) for order in orders])
    turns = np.concatenate(
        [
            permutations,
            *(
                outer @ turn_about_z(degrees) @ permutations
                for degrees in (30, -30, 45)
                for outer in permutations[[0, 3, 4]]
            ),
        ]
    )
    acting = representation(turns, shape)
    projectors = acting.mT @ reynolds(setting, shape) @ acting
    first: dict[bytes, int] = {}
    for index, projector in enumerate(projectors):
        first.setdefault((projector.round(6) + 0).tobytes(), index)
    distinct = list(first.values())
    return turns[distinct], np.eye(projectors.shape[-1]) - projectors[distinct]
