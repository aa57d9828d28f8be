"""ASE's ``Atoms``: live, as ``todict()``, or as ``ase.io.jsonio`` and its JSON files write it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from starg.errors import InvalidStructure
from starg.formats.records.parsing import parse_json_or_text
from starg.formats.structures.cell import (
    Cell,
    lattice_from_parameters,
    read_coords,
    read_lattice,
    read_magmoms,
    read_periodic,
    site_list,
)
from starg.formats.structures.species import Site, label_sites, read_part, read_site
from starg.formats.values import Array, as_array, quote, unwrap


def read_ase(source: Mapping[Any, Any], max_atoms: int) -> Cell:
    """The cell of ``Atoms.todict()``, or of the arguments that ``Atoms`` takes."""
    key = _first_of(source, "numbers", "symbols")
    items = site_list(source[key], f"structure.{key}", max_atoms)
    count = len(items)
    lattice = _lattice(source[_first_of(source, "cell")])
    where = _first_of(source, "positions", "scaled_positions")
    cartesian_in = lattice if where == "positions" else None
    coords = read_coords(source[where], f"structure.{where}", count, cartesian_in)

    states = _per_site(source, "oxi_states", count) or [None] * count
    shares = _per_site(source, "occupancy", count) or [1.0] * count
    sites: list[Site] = [
        (read_part(item, f"structure.{key}[{i}]", shares[i], states[i]),)
        for i, item in enumerate(items)
    ]
    species, disordered = label_sites(_with_occupancies(source, sites))
    moments = "magmoms" if source.get("magmoms") is not None else "initial_magmoms"
    magmoms = read_magmoms(source.get(moments), f"structure.{moments}", count)
    periodic = read_periodic(source.get("pbc"), "structure.pbc")
    return Cell(lattice, coords, species, magmoms, disordered, periodic)


def read_live_ase(atoms: Any, max_atoms: int) -> Cell:
    """The cell of an ``Atoms``. Moments already computed count; no calculation is started."""
    fields = dict(atoms.todict())
    calculator = getattr(atoms, "calc", None)
    moments = getattr(calculator, "results", {}).get("magmoms")
    computed_for = getattr(calculator, "atoms", None)
    if moments is not None and (computed_for is None or computed_for == atoms):
        fields["magmoms"] = moments
    return read_ase(fields, max_atoms)


def read_stored_ase(source: Mapping[Any, Any], max_atoms: int) -> Cell:
    """The one row of ASE's JSON file, or the JSON that pymatgen wraps in a string."""
    if isinstance(text := source.get("atoms_json"), str):
        if not isinstance(atoms := parse_json_or_text(text), Mapping):
            raise InvalidStructure(f"structure.atoms_json is {quote(atoms)}: not an object")
        return read_ase({"info": source.get("atoms_info"), **atoms}, max_atoms)
    rows = [row for key, row in source.items() if isinstance(key, str) and key.isdigit()]
    if len(rows) != 1 or not isinstance(rows[0], Mapping):
        raise InvalidStructure(f"the ASE database holds {len(rows)} rows; send one structure")
    return read_ase(rows[0], max_atoms)


def _first_of(source: Mapping[Any, Any], *keys: str) -> str:
    for key in keys:
        if source.get(key) is not None:
            return key
    raise InvalidStructure(f"the ASE structure has no {' or '.join(map(repr, keys))}")


def _lattice(source: object) -> Array:
    if isinstance(source, Mapping) and "array" in source:
        source = source["array"]
    cell = as_array(source, "structure.cell", InvalidStructure)
    if not cell.any():
        raise InvalidStructure("structure.cell is empty: a molecule is no crystal")
    if cell.shape == (6,):
        return lattice_from_parameters(cell, "ase")
    return read_lattice(np.diag(cell) if cell.shape == (3,) else cell, "structure.cell")


def _per_site(source: Mapping[Any, Any], key: str, count: int) -> Sequence[Any] | None:
    values = unwrap(source.get(key))
    if values is None or (isinstance(values, list | tuple) and len(values) == count):
        return values
    raise InvalidStructure(f"structure.{key} must hold one value for each of {count} sites")


def _with_occupancies(source: Mapping[Any, Any], sites: list[Site]) -> list[Site]:
    """ASE keeps a mixed site's main element in the arrays, and the mixture in ``info``."""
    holder = source.get("info")
    table = holder.get("occupancy") if isinstance(holder, Mapping) else None
    if not isinstance(table, Mapping):
        return sites
    count = len(sites)
    kinds = _per_site(source, "spacegroup_kinds", count) or _per_site(source, "tags", count)
    if kinds is None:
        raise InvalidStructure(
            "structure.info has 'occupancy', but no 'spacegroup_kinds' says which sites it is for"
        )
    mixtures: dict[int, Site] = {}
    result = []
    for site, kind in zip(sites, kinds, strict=True):
        known = type(kind) is int and abs(kind) < 10**9 and (str(kind) in table or kind in table)
        if not known:
            raise InvalidStructure(f"structure.info.occupancy has no entry for kind {quote(kind)}")
        if kind not in mixtures:
            entry = table.get(str(kind), table.get(kind))
            mixtures[kind] = read_site(entry, f"structure.info.occupancy[{kind}]")
        mixture = mixtures[kind]
        # An atom that was substituted after reading leaves the table out of date.
        listed = any(part.name == site[0].name for part in mixture)
        mixed = len(mixture) > 1 or mixture[0].occupancy != 1
        result.append(mixture if listed and mixed else site)
    return result
