"""A tensor's properties by direction, as plain data: sections in planes, and whole surfaces."""

from typing import Any

import numpy as np

from starg._internal import (
    COMPLIANCE,
    ELASTIC,
    Array,
    Kind,
    compliance_roots,
    embedding,
    sample_directions,
)

Plain = dict[str, Any]

_AXES = {"x": [1, 0, 0], "y": [0, 1, 0], "z": [0, 0, 1], "x+y": [0.5**0.5, 0.5**0.5, 0]}
# The last plane holds the body diagonal, along which a cubic crystal has an extreme.
_PLANES = (("x", "y"), ("x", "z"), ("y", "z"), ("x+y", "z"))
_ANGLES = np.radians(np.arange(360))
# The nearest samples are moved onto that diagonal, where a repaired tensor can have a needle.
_ANGLES[[35, 145, 215, 325]] = np.arctan2([1, 1, -1, -1], np.array([1, -1, -1, 1]) * 2**0.5)
_ROWS, _COLUMNS = 37, 73  # of a surface: every 5°, with both poles and a closed seam
_SURFACES = (
    ("young", "Young's modulus", "GPa", ("min", "max")),
    ("linear_compressibility", "Linear compressibility", "1/TPa", ("min", "max")),
    ("shear", "Least shear modulus", "GPa", ("min",)),
    ("shear", "Greatest shear modulus", "GPa", ("max",)),
    ("poisson", "Least Poisson's ratio", "", ("min",)),
    ("poisson", "Greatest Poisson's ratio", "", ("max",)),
)


def typeset(unit: str) -> str:
    return unit.replace("A^3", "Å³").replace("A^2", "Å²").replace("^2", "²")


def surfaces(kind: Kind, kelvin: Array, result: Plain) -> list[Plain]:
    """Six surfaces in the axes of the result's tensor; none unless the result has ``extremes``.

    ``values[i][j]`` is at 5i° from z and 5j° from x about z. ``marks`` are the extremes on it.
    """
    if not (extremes := (result.get("properties") or {}).get("extremes")):
        return []
    polar, around = np.linspace(0, np.pi, _ROWS)[:, None], np.linspace(0, 2 * np.pi, _COLUMNS)
    parts = np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around), np.cos(polar)
    directions = np.stack(np.broadcast_arrays(*parts), axis=-1).reshape(-1, 3)
    sampled = sample_directions(compliance_roots(kind, kelvin), directions)
    return [
        {
            "name": name,
            "units": units,
            "values": [
                [float(f"{value:.5g}") for value in row]
                for row in sampled[key][ends[0]].reshape(_ROWS, _COLUMNS).tolist()
            ],
            "marks": {end: extremes[key][end] for end in ends},
        }
        for key, name, units, ends in _SURFACES
    ]


def sheet_poisson(kind: Kind, kelvin: Array, result: Plain) -> Plain | None:
    """As ``sections``, for the positive and the negative part of a sheet's Poisson's ratio."""
    if not kind.planar or result["status"] in ("repaired", "unstable"):
        return None
    root = compliance_roots(kind, kelvin)
    along, across = (dyads @ root.T for dyads in (_in_plane(), [1, 1, 0] - _in_plane()))
    ratios = -(along * across).sum(axis=1) / (along * along).sum(axis=1)
    parts = {"positive": np.maximum(ratios, 0.0), "negative": np.maximum(-ratios, 0.0)}
    curves = {name: radii.tolist() for name, radii in parts.items() if radii.max() > 1e-9}
    plane = {"axes": ["x", "y"], "scale": float(np.abs(ratios).max()), "curves": curves}
    notes = [] if curves else ["Poisson's ratio is zero in every direction."]
    return {
        "name": "Poisson's ratio",
        "units": "",
        "notes": notes,
        "planes": [plane] * bool(curves),
    }


def _in_plane() -> Array:
    """(360, 3): a unit stress at each degree in a sheet's plane, in Kelvin form."""
    cos, sin = np.cos(np.radians(np.arange(360))), np.sin(np.radians(np.arange(360)))
    return np.stack([cos * cos, sin * sin, 2**0.5 * cos * sin], axis=1)


def sections(kind: Kind, ends: Array, result: Plain) -> Plain:
    """Radii at each degree from a plane's first axis toward its second, where they exist."""
    young = kind in (ELASTIC, COMPLIANCE) or kind.planar
    name = "Young's modulus" if young else f"Longitudinal {kind.name} constant"
    stability = result["certificate"]["stability"] or {}
    curves, notes = {}, []
    for (side, stage), kelvin in zip((("before", "input"), ("after", "output")), ends, strict=True):
        stable = stability.get(f"stable_{stage}", True)
        radii = _radii(kind, kelvin) if stable else None
        if radii is not None and np.isfinite(radii).all():
            curves[side] = radii
            continue
        missing = "no finite Young's modulus to draw" if young else "nothing to draw"
        cause = "out of range" if stable else "not positive definite"
        notes.append(f"{side.capitalize()}: {missing}; the tensor is {cause}.")
    if result["status"] == "repaired" and "after" in curves:
        notes.append("After: the low values are set by the floor, not by the material.")

    noise = 0.0 if kind.symmetric else 1e-9 * float(np.abs(ends).max())
    if not kind.symmetric:
        notes.append(
            "After: zero throughout these planes."
            if curves["after"].max() <= noise
            else "Positive lobes are drawn; the opposite direction has the opposite sign."
        )
    planes = []
    if curves and (own := np.max(list(curves.values()), axis=(0, 2))).max() > noise:
        # A repaired tensor can be stiff along one needle, which would shrink the rest to a dot.
        scales = np.where(kind.symmetric & (own < own.max() / 50), own, own.max())
        if scales.min() < scales.max():
            notes.append("The planes are drawn to different scales.")
        for index, names in enumerate(_PLANES[: len(scales)]):
            sides = {side: radii[index].tolist() for side, radii in curves.items()}
            planes.append({"axes": list(names), "scale": float(scales[index]), "curves": sides})
    units = "GPa" if kind is COMPLIANCE else typeset(kind.base_unit)
    return {"name": name, "units": units, "notes": notes, "planes": planes}


def _radii(kind: Kind, kelvin: Array) -> Array:
    """(planes, 360): the tensor contracted with a direction on every index, or Young's modulus."""
    if kind.planar:
        strains = _in_plane() @ compliance_roots(kind, kelvin).T
        return np.asarray(1 / (strains * strains).sum(axis=1)[None])
    first, second = (np.array([[_AXES[plane[at]]] for plane in _PLANES]) for at in (0, 1))
    directions = first * np.cos(_ANGLES)[:, None] + second * np.sin(_ANGLES)[:, None]
    dyads = (directions[..., None] * directions[..., None, :]).reshape(len(_PLANES), -1, 9)
    dyads = dyads @ embedding(6).T
    left, right = (dyads if side == 6 else directions for side in kind.shape)
    with np.errstate(all="ignore"):
        if kind not in (ELASTIC, COMPLIANCE):
            return np.asarray(np.maximum(((left @ kelvin) * right).sum(axis=-1), 0.0))
        # A sum of squares stays positive even when the floor is 1e-15 of the largest eigenvalue.
        values, vectors = np.linalg.eigh(kelvin)
        return np.asarray(
            1 / ((dyads @ vectors) ** 2 @ (1 / values if kind is ELASTIC else values))
        )
