"""Whether the search missed a symmetry that the cell or its tensor nearly has."""

import math
from typing import Any, NamedTuple

import numpy as np

from starg.crystal.advice.case import Case, Finding
from starg.crystal.advice.own_axes import own_axes
from starg.crystal.record import Crystal
from starg.crystal.symmetry.declared import declared_group
from starg.crystal.symmetry.forms import independent_constants, reynolds
from starg.crystal.symmetry.sheets.group import PlaneGroup
from starg.crystal.tensor.group_names import ISOTROPIC
from starg.crystal.tensor.kelvin import Array
from starg.crystal.tensor.kinds import symmetric_part

# The share of its norm by which a tensor may miss each group. A group with more constants is
# nearer to any tensor, and so has to fit better. One of the first tier is preferred.
_TIERS = (
    {ISOTROPIC: 0.05, "m-3m": 0.07, "6/mmm": 0.05},
    {"4/mmm": 0.03, "-3m": 0.03},
    {"mmm": 0.015},
)
_TIERS_3X3 = ({ISOTROPIC: 0.02},)  # any symmetric 3×3 is orthorhombic in some axes
_PLANE = {ISOTROPIC: 0.03, "4/mmm": 0.02, "mmm": 0.015}
_AS_GOOD = 2  # the simpler reading wins unless the other misses by this many times less


class _Fit(NamedTuple):
    name: str
    miss: float
    to_standard: Array | None
    """None if the tensor fits as it stands."""


def higher_symmetry_nearby(crystal: Crystal) -> Finding | None:
    if (nearby := crystal.nearby) is None:
        return None
    (own, fewer), distance = nearby.constants, max(nearby.distortion, 1e-3)
    message = (
        f"The cell looks like a noisy copy of a crystal of point group {nearby.point_group}: no "
        f"site or vector is over {distance:.2g} Å from it. That group leaves {fewer} "
        f"independent constants, and the one that was enforced leaves {own}."
    )
    if not nearby.tensor_fits:
        message += " The tensor fits the higher group badly, so check its axes and order too."
    return Finding(message, {"symprec": nearby.symprec})


def tensor_more_symmetric(case: Case) -> Finding | None:
    record, symmetry, measures = case
    written = record.tensor.convention
    kind = written.kind
    if kind.planar:  # a flat sheet has a mirror, which forbids nothing in its plane
        free = len(independent_constants(symmetry.acting, kind)) == 6
    else:
        free = symmetry.laue_class == "-1" and kind.symmetric
    if not (free and measures.total) or record.options.point_group:
        return None
    if record.crystal and record.crystal.nearby:
        return None
    kelvin = symmetric_part(kind, written.to_kelvin(record.tensor.matrix))
    if (
        fit := (_plane_fit if kind.planar else _highest_fit)(kelvin / np.linalg.norm(kelvin))
    ) is None:
        return None
    fix: dict[str, Any] = {"point_group": fit.name}
    if fit.to_standard is not None:
        fix["frame"] = (fit.to_standard.T.round(10) + 0).tolist()
    elif not isinstance(record.options.frame, str):  # it would turn the declared group
        fix["frame"] = "structure"
    return Finding(
        f"The cell is {'oblique' if kind.planar else 'triclinic'} as written, so nothing was "
        f"forbidden, but the tensor is within {fit.miss:.1%} of {fit.name} symmetry. For a random "
        "alloy, a defect cell, a glass or a hot snapshot, declare the group that the material "
        "has on average as point_group.",
        fix,
    )


def _plane_fit(kelvin: Array) -> _Fit | None:
    """As the tensor stands, since a sheet has too few constants for a fitted turn to mean much."""
    for name, most in _PLANE.items():
        kept = reynolds(PlaneGroup.declared(declared_group(name)).acting, (3, 3)) @ kelvin.ravel()
        if (miss := float(np.linalg.norm(kelvin.ravel() - kept))) <= most:
            return _Fit(name, miss, None)
    return None


def _highest_fit(kelvin: Array) -> _Fit | None:
    """``kelvin`` is symmetric and has norm 1."""
    for tier in _TIERS if kelvin.shape == (6, 6) else _TIERS_3X3:
        fits = [fit for name in tier if (fit := _fit(kelvin, name, tier[name]))]
        if fits:
            least = min(fit.miss for fit in fits)
            return next(fit for fit in fits if fit.miss <= _AS_GOOD * least + 1e-6)
    return None


def _fit(kelvin: Array, name: str, most: float) -> _Fit | None:
    group, flat = declared_group(name), kelvin.ravel()
    kept = reynolds(group.setting, (len(kelvin), len(kelvin))) @ flat
    as_it_stands = _Fit(name, float(np.linalg.norm(flat - kept)), None)
    if name == ISOTROPIC:
        return as_it_stands if as_it_stands.miss <= most else None
    [rotation], [forbidden] = own_axes(kelvin[None], group)
    turned = _Fit(name, math.sqrt(max(forbidden, 0)), rotation)
    if as_it_stands.miss <= min(_AS_GOOD * turned.miss + 1e-6, most):
        return as_it_stands
    return turned if turned.miss <= most else None
