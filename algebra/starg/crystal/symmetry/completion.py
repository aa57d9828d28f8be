"""The entries that named constants leave out."""

import numpy as np

from starg.crystal.options import Options
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.symmetry.forms import constant_name, invariant_projector
from starg.crystal.tensor.given import Tensor
from starg.crystal.tensor.kelvin import representation
from starg.crystal.tensor.kinds import ELASTIC
from starg.errors import InvalidTensor

_TILT = 0.012  # about a degree, by which noise may turn a cell


def complete(tensor: Tensor, symmetry: OrientedGroup, options: Options) -> None:
    """Fill the entries that named constants left out, from the symmetry. The rest are zero.

    Taking them all as zero would read C11, C12 and C44 of a cubic crystal as a third of
    themselves. An entry that no real tensor has at zero must be given or implied.
    """
    if not tensor.partial:
        return
    kind = tensor.convention.kind
    kelvin = tensor.convention.to_kelvin(tensor.matrix).ravel()
    given = ~np.isnan(kelvin)
    turn = representation(symmetry.from_frame(options.frame)[None], kind.shape)[0]
    standard = invariant_projector(symmetry.acting, kind)
    allowed = turn.T @ standard @ turn
    # In axes oblique to the crystal's, a few numbers would fix a tensor that nobody meant.
    aligned = bool(
        np.abs(allowed - standard).max() < _TILT
        or (np.abs(allowed) * (np.abs(allowed) < 0.1)).max() < 5e-3
    )
    if aligned:
        solve = np.linalg.pinv(allowed[given], rcond=0.05)
        filled = allowed @ solve @ kelvin[given]
        unknown = np.abs(allowed - allowed @ solve @ allowed[given]).max(axis=1) > 0.05
    else:
        filled, unknown = np.zeros_like(kelvin), np.ones_like(given)

    rows, columns = np.indices(kind.shape).reshape(2, -1)
    needed = kind.symmetric & ((rows == columns) | ((rows < columns) & (columns < 3)))
    if kind.shape == (3, 3):
        needed = (rows == columns) | (kind.planar & (rows == 0) & (columns == 1))
    missing = np.flatnonzero(needed & unknown & ~given)
    if missing.size or not (aligned or kind.symmetric):
        names = ", ".join(constant_name(kind, rows[at], columns[at]) for at in missing)
        advice = (
            "the crystal's symmetry does not imply them; name each, with 0 for a zero"
            if aligned
            else "the tensor's axes are not the crystal's standard ones, so symmetry implies "
            'none; name every entry, or send "frame": "ieee"'
        )
        layered = symmetry.space_group and symmetry.crystal_system != "cubic"
        if symmetry.space_group and symmetry.laue_class in ("-1", "2/m"):
            advice += '. If the cell is noisy, send "symprec": "auto", or declare point_group'
        elif kind is ELASTIC and layered and not given.reshape(kind.shape)[2:5].any():
            advice += '. For a sheet, send "kind": "elastic_2d"'
        raise InvalidTensor(f"tensor leaves out {names or 'entries'}: {advice}")
    filled = tensor.convention.from_kelvin(filled.reshape(kind.shape))
    tensor.matrix = np.where(given.reshape(kind.shape), tensor.matrix, filled)
