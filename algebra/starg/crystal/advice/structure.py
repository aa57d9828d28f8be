"""What a structure alone gives away."""

from contextlib import suppress

import numpy as np

from starg.crystal.advice.case import Finding
from starg.crystal.record import Crystal
from starg.crystal.symmetry.magnetic import MOMENT_TOLERANCE
from starg.crystal.symmetry.sheets.cell import find_sheet
from starg.crystal.tensor.kinds import ELASTIC, SHEET
from starg.errors import InvalidStructure


def low_dimensional(crystal: Crystal) -> Finding | None:
    if crystal.sheet:
        return None
    if vacuum := crystal.geometry.vacuum:
        sign = f"The cell has {vacuum:.1f} Å of vacuum"
    elif not crystal.cell.periodic:
        sign = "The structure says that it is not periodic in every direction"
    else:
        return None
    if crystal.options.kind == ELASTIC.name:
        with suppress(InvalidStructure):
            find_sheet(crystal.sent)
            message = f"{sign}: it holds a sheet, to which bulk stability and moduli do not apply."
            return Finding(message, {"kind": SHEET.name})
    return Finding(
        f"{sign}: it holds a slab, wire or molecule. Its tensor scales with the vacuum, and "
        "bulk stability and moduli do not apply."
    )


def close_sites(crystal: Crystal) -> Finding | None:
    pair = crystal.geometry.close_pair
    return Finding(f"In the structure, {pair}. Is the lattice in Å?") if pair else None


def disordered(crystal: Crystal) -> Finding | None:
    if not crystal.cell.disordered or crystal.found is None:
        return None
    return Finding(
        "Some sites are partly occupied. Each mixture was counted as one species, so the "
        "group is that of the average structure."
    )


def magnetic_moments_ignored(crystal: Crystal) -> Finding | None:
    moments = crystal.cell.magmoms
    if moments is None or crystal.found is None or crystal.options.magnetic:
        return None
    spread = np.abs(moments - moments[np.asarray(crystal.found.orbits)]).max()
    if spread <= MOMENT_TOLERANCE:
        return None
    message = f"Moments differ by up to {spread:.3g} μB between sites taken as equivalent."
    return Finding(message, {"magnetic": True})
