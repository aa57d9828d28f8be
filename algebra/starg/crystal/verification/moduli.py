"""The checks of the moduli of a bulk crystal and of a sheet. Each returns its fault, or nothing."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from starg.crystal.results.model import Model
from starg.crystal.symmetry.sheets.cell import Sheet
from starg.crystal.verification.cartesian import (
    as_operator,
    from_operator,
    harmonic_energy,
    square,
    turn,
)
from starg.crystal.verification.figures import Recount


def moduli_fault(recount: Recount) -> str:
    claimed = recount.result["moduli"]
    if recount.kind.shape != (6, 6):
        return "this kind has none"
    if bool(claimed.set_by_floor) != (recount.result.status == "repaired"):
        return "set_by_floor does not agree with the status"
    for name, value, error in expected_moduli(recount):
        stated: Any = claimed
        for part in name.split("."):
            stated = stated[part]
        if stated is None or not abs(stated - value) <= error:
            return f"{name} should be {value:.9g}"
    return ""


def expected_moduli(recount: Recount) -> Iterator[tuple[str, float, float]]:
    """Each modulus that the tensor determines, with the error that round-off allows."""
    operator = as_operator(recount.output, recount.kind)
    if recount.least_eigenvalue(recount.output) <= recount.blur:
        return
    stiffness, compliance = recount.output, from_operator(np.linalg.inv(operator), recount.kind)
    if recount.kind.engineering:
        stiffness, compliance = compliance, stiffness
    c_iijj, c_ijij, s_iijj, s_ijij = (
        float(np.einsum(indices, tensor))
        for tensor in (stiffness, compliance)
        for indices in ("iijj", "ijij")
    )
    relative = 1e-9 + recount.blur / recount.least_eigenvalue(recount.output)
    bulk = (c_iijj / 9, 1 / s_iijj)
    shear = ((3 * c_ijij - c_iijj) / 30, 15 / (6 * s_ijij - 2 * s_iijj))
    for name, (voigt, reuss) in (("bulk", bulk), ("shear", shear)):
        for average, value in (
            ("voigt", voigt),
            ("reuss", reuss),
            ("hill", (voigt + reuss) / 2),
        ):
            yield f"{name}.{average}", value, relative * value
    k, g = sum(bulk) / 2, sum(shear) / 2
    yield "young", 1 / (1 / (3 * g) + 1 / (9 * k)), 3 * g * relative
    yield "poisson", 0.5 - 3 * g / (6 * k + 2 * g), relative
    anisotropy = 5 * shear[0] / shear[1] + bulk[0] / bulk[1]
    yield "universal_anisotropy", anisotropy - 6, relative * anisotropy
    l2, l4 = harmonic_energy(stiffness, 2), harmonic_energy(stiffness, 4)
    if l2 + l4 > 1e-20 * square(stiffness):
        yield (
            "anisotropy_type",
            l4 / (l2 + l4),
            relative * (square(stiffness) / (l2 + l4)) ** 0.5,
        )


def sheet_fault(recount: Recount, sheet: Sheet | None) -> str:
    claimed: Any = recount.result.sheet
    if not recount.kind.planar:
        return "this kind is no sheet"
    if not isinstance(recount.result.sheet, Model):
        return "it has no layer_modulus"
    stated = [*(claimed.normal or ()), *([] if claimed.height is None else [claimed.height])]
    place = [*sheet.normal, sheet.height] if sheet else []
    if len(stated) != len(place) or not np.allclose(stated, place, rtol=0, atol=1e-9):
        return "the normal and the height are not the structure's"
    stiffness = turn(recount.output, recount.from_frame.T)
    layer, least = np.einsum("iijj", stiffness) / 4, recount.least_eigenvalue(stiffness)
    if recount.result.status in ("repaired", "unstable"):
        if claimed.young or claimed.poisson:
            return "an unstable sheet has no Young's modulus or Poisson's ratio"
        if recount.result.status == "repaired" or layer < -recount.blur:
            return "" if claimed.layer_modulus is None else "layer_modulus should be null"
        if claimed.layer_modulus is None and layer <= recount.blur:
            return ""
    if claimed.layer_modulus is None or not abs(claimed.layer_modulus - layer) <= recount.blur:
        return f"layer_modulus should be {layer:.9g}"
    if recount.result.status in ("repaired", "unstable"):
        return ""
    compliance = from_operator(np.linalg.inv(as_operator(stiffness, recount.kind)), recount.kind)

    def along(angles: Any) -> Any:
        n = np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)
        strain = np.einsum("ijkl,nk,nl->nij", compliance, n, n)
        stretch = np.einsum("nij,ni,nj->n", strain, n, n)
        return {"young": 1 / stretch, "poisson": 1 - np.einsum("nii->n", strain) / stretch}

    grid = np.linspace(0, np.pi, 1801)
    for name, values in along(grid).items():
        expected = {"x": values[0], "y": values[900]}
        for end, best in (("min", np.argmin), ("max", np.argmax)):
            angles = grid
            for width in (2e-3, 2e-5, 2e-7):
                angles = angles[best(along(angles)[name])] + np.linspace(-width, width, 201)
            expected[end] = along(angles)[name][100]
        error = (1e-6 + recount.blur / least) * (np.abs(values).max() + (name == "poisson"))
        for key, value in expected.items():
            if claimed[name] is None or not abs(claimed[name][key] - value) <= error:
                return f"{name}.{key} should be {value:.9g}"
    return ""
