"""Symmetrize, project and repair: the arithmetic that records and ``PhysicalityLayer`` share."""

import sys
from typing import Any, NamedTuple

from array_api_compat import device

from starg.crystal.correction.projection import Projector
from starg.crystal.correction.repair import raise_eigenvalues
from starg.crystal.tensor.kelvin import namespace
from starg.crystal.tensor.kinds import Kind, symmetric_part

EPS = sys.float_info.epsilon


class Stages(NamedTuple):
    """Stacks of Kelvin matrices; all but the last are in IEEE axes."""

    given: Any
    projected: Any
    repaired: Any
    output: Any


def correct(
    kind: Kind, projector: Projector, kelvin: Any, floor: Any | None, eps: float = EPS
) -> Stages:
    """Correct a stack (..., n, r, c) on its own device. With no ``floor`` there is no repair."""
    given = symmetric_part(kind, projector.to_standard(kelvin))
    raised = projected = projector.project(given)
    if floor is not None:
        xp = namespace(kelvin)
        floor = xp.asarray(floor, dtype=kelvin.dtype, device=device(kelvin))
        raised = symmetric_part(kind, raise_eigenvalues(projected, floor, eps))
    # Projecting again only clears round-off: the repair's, and that of a large forbidden part.
    repaired = projector.project(raised)
    output = symmetric_part(kind, projector.from_standard(repaired))
    return Stages(given, projected, repaired, output)
