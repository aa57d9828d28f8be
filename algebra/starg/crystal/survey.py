"""The symmetry of a structure alone, and how it depends on the tolerance."""

from collections.abc import Mapping
from typing import Any

from starg.crystal.advice.table import structure_warnings
from starg.crystal.options import SymmetryOptions, parse_options, refuse_unknown
from starg.crystal.pipeline import Context
from starg.crystal.reading import read_crystal
from starg.crystal.record import search, symmetries_of
from starg.crystal.symmetry.finder import query_for
from starg.crystal.symmetry.forms import independent_constants
from starg.crystal.symmetry.geometry import inspect_geometry
from starg.crystal.symmetry.search import space_group
from starg.crystal.symmetry.tolerance import find_nearby
from starg.crystal.tensor.kinds import find_kind
from starg.errors import InvalidOption, InvalidStructure, RecordError

TOLERANCES = (1e-5, 1e-3, 0.01, 0.1)
_FIELDS = frozenset({"structure", "id", "metadata", *SymmetryOptions.model_fields})


def survey(fields: object, context: Context) -> dict[str, Any]:
    """A symmetry report in plain form, from ``structure`` and the options of the search."""
    if not isinstance(fields, Mapping):
        raise InvalidOption("the request should be an object with the field structure")
    refuse_unknown(fields, _FIELDS)
    options = parse_options({k: v for k, v in fields.items() if k in SymmetryOptions.model_fields})
    if fields.get("structure") is None:
        raise InvalidStructure("structure is missing")
    context.watch(0)
    crystal = read_crystal(fields["structure"], options, context.max_atoms)
    search(crystal)
    [symmetry], options = symmetries_of([crystal], [options]), crystal.options
    assert crystal.found is not None
    crystal.nearby = find_nearby(crystal.cell, options, crystal.found, None)

    tolerances = []
    for symprec in sorted({*TOLERANCES, options.tolerance}):
        context.watch(0)
        try:
            inspect_geometry(crystal.cell, symprec)
            other = options.model_copy(update={"symprec": symprec})
            found = query_for(crystal.cell, other).answer()
        except RecordError:
            continue
        group = space_group(found.hall_number)
        tolerances.append(
            {
                "symprec": symprec,
                "point_group": group.point_group,
                "space_group_number": group.number,
                "space_group_symbol": group.symbol,
            }
        )
    context.watch(None)
    kind, _ = find_kind(options.kind)
    return {
        "id": fields.get("id"),
        "metadata": fields.get("metadata"),
        "symmetry": symmetry.describe(options),
        "independent_constants": list(independent_constants(symmetry.acting, kind)),
        "rotation": symmetry.rotation.tolist(),
        "generators": symmetry.generators().tolist(),
        "tolerances": tolerances,
        "warnings": structure_warnings(crystal),
    }
