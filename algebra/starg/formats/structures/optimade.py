"""Structures as OPTIMADE databases serve them, by version 1.3 of its specification."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from starg.errors import InvalidStructure
from starg.formats.structures.cell import (
    Cell,
    check_count,
    read_coords,
    read_lattice,
    read_periodic,
    require,
    site_list,
)
from starg.formats.structures.cif.expansion import Row, expand
from starg.formats.structures.cif.symmetry import operations_of
from starg.formats.structures.species import (
    ELEMENTS,
    MAX_PARTS,
    Site,
    attach,
    label_sites,
    read_part,
    read_site,
)
from starg.formats.values import Array, quote

OPTIMADE_KEYS = ("attributes", "data", "lattice_vectors", "species_at_sites")
_WHOLE_SPANS = (None, "unit_cell", "molecular_unit_cell")
_PART_SPANS = ("asymmetric_unit", "fundamental_domain")
_VACUUM = 20.0  # Å, around a sheet that has no third vector


def read_optimade(source: Mapping[Any, Any], max_atoms: int) -> Cell:
    """The cell of an OPTIMADE response, of one entry, or of an entry's attributes."""
    fields = _attributes(source)
    require(fields, "OPTIMADE", "lattice_vectors", "species_at_sites")
    if fields.get("assemblies"):
        raise InvalidStructure(
            "the OPTIMADE structure has 'assemblies', whose sites exclude each other; "
            "send one ordered arrangement"
        )
    names = site_list(fields["species_at_sites"], "species_at_sites", max_atoms)
    sites = _sites(names, fields.get("species"))
    periodic = read_periodic(fields.get("dimension_types"), "dimension_types")
    dimensions = fields.get("nperiodic_dimensions")
    periodic = periodic and not (isinstance(dimensions, int) and dimensions < 3)
    lattice, coords = _geometry(fields, len(sites))
    # A site that is all vacancy is no atom.
    filled = [i for i, site in enumerate(sites) if any(part.occupancy for part in site)]
    check_count(len(filled), max_atoms)
    sites, coords = [sites[i] for i in filled], coords[filled]
    if fields.get("site_coordinate_span") not in _WHOLE_SPANS:
        sites, coords = _whole_cell(fields, sites, coords, lattice, max_atoms)
    species, disordered = label_sites(sites)
    features, doubt = fields.get("structure_features"), None
    if isinstance(features, list) and "implicit_atoms" in features:
        doubt = "The OPTIMADE entry has implicit atoms with no site; they may lower the symmetry."
    return Cell(lattice, coords, species, None, disordered, periodic, contradiction=doubt)


def _geometry(fields: Mapping[Any, Any], count: int) -> tuple[Array, Array]:
    """The lattice and the fractional positions. A direction with no period may have no vector."""
    rows, key = fields["lattice_vectors"], "cartesian_site_positions"
    listed = enumerate(rows if isinstance(rows, list) and len(rows) == 3 else [])
    null = [i for i, row in listed if row is None or (type(row) is list and row == [None] * 3)]
    if not null:
        lattice = read_lattice(rows, "lattice_vectors")
        if fields.get(key) is None and fields.get("fractional_site_positions") is not None:
            key = "fractional_site_positions"
    elif len(null) > 1:
        raise InvalidStructure("lattice_vectors has nulls: a molecule or a chain is no crystal")
    elif fields.get("dimension_types") != [int(i not in null) for i in range(3)]:
        raise InvalidStructure("lattice_vectors has nulls in a direction that is periodic")
    else:
        require(fields, "OPTIMADE", key)
        lattice = _around_sheet(rows, null[0], read_coords(fields[key], key, count))
    require(fields, "OPTIMADE", key)
    return lattice, read_coords(fields[key], key, count, lattice if "cartesian" in key else None)


def _around_sheet(rows: list[Any], missing: int, positions: Array) -> Array:
    plane = read_coords([rows[missing - 2], rows[missing - 1]], "lattice_vectors", 2)
    normal = np.cross(*plane)
    normal /= np.linalg.norm(normal) or 1
    third = normal * (np.ptp(positions @ normal) + _VACUUM)
    return read_lattice(np.roll([third, *plane], missing, axis=0), "lattice_vectors")


def _whole_cell(
    fields: Mapping[Any, Any], sites: list[Site], coords: Array, lattice: Array, max_atoms: int
) -> tuple[list[Site], Array]:
    """Only listed operations complete a cell: a group's number leaves its setting open."""
    span = fields["site_coordinate_span"]
    triplets = fields.get("space_group_symmetry_operations_xyz")
    if not isinstance(span, str) or span.removeprefix("molecular_") not in _PART_SPANS:
        raise InvalidStructure(f"site_coordinate_span is {quote(span)}; send a whole unit cell")
    if not (triplets and isinstance(triplets, list) and all(isinstance(x, str) for x in triplets)):
        raise InvalidStructure(
            f"site_coordinate_span is {quote(span)}, so the sites are only part of the cell; "
            "send space_group_symmetry_operations_xyz too, or a whole unit cell"
        )
    group = operations_of(triplets)
    if not group.fits(lattice):
        raise InvalidStructure("lattice_vectors do not fit space_group_symmetry_operations_xyz")
    rows = [
        Row(part.name, part, point, np.zeros(3))
        for site, point in zip(sites, coords, strict=True)
        for part in site
    ]
    cell = expand(rows, group, lattice, max_atoms)
    return cell.sites, cell.positions


def _attributes(source: Mapping[Any, Any]) -> Mapping[Any, Any]:
    entry = source.get("data", source)
    if isinstance(entry, list):
        if len(entry) != 1:
            raise InvalidStructure(f"the OPTIMADE response holds {len(entry)} entries; send one")
        (entry,) = entry
    fields = entry.get("attributes", entry) if isinstance(entry, Mapping) else entry
    if not isinstance(fields, Mapping):
        raise InvalidStructure(f"the OPTIMADE entry is {quote(fields)}: not an object")
    return fields


def _sites(names: Any, species: object) -> list[Site]:
    """What a site holds comes from its species' chemistry: the name is only a key."""
    if species is None:
        return [read_site(name, f"species_at_sites[{i}]") for i, name in enumerate(names)]
    if not isinstance(species, list | tuple):
        raise InvalidStructure(f"the OPTIMADE 'species' is {quote(species)}: not a list")
    entries: dict[str, Mapping[Any, Any]] = {}
    for entry in species:
        if not isinstance(entry, Mapping) or not isinstance(entry.get("name"), str):
            raise InvalidStructure("each OPTIMADE species must be an object with a 'name'")
        if entries.setdefault(entry["name"], entry) is not entry:
            raise InvalidStructure(f"the OPTIMADE species {quote(entry['name'])} is defined twice")
    sites: dict[str, Site] = {}
    for index, name in enumerate(names):
        if not isinstance(name, str) or name not in entries:
            raise InvalidStructure(f"species_at_sites[{index}] is {quote(name)}: not in 'species'")
        if name not in sites:
            sites[name] = _occupants(entries[name], f"X{len(sites) + 1}")
    return [sites[name] for name in names]


def _occupants(entry: Mapping[Any, Any], placeholder: str) -> Site:
    name = f"the species {quote(entry['name'])}"
    symbols, shares = entry.get("chemical_symbols"), entry.get("concentration", [1.0])
    if not (
        isinstance(symbols, list | tuple)
        and isinstance(shares, list | tuple)
        and 0 < len(symbols) == len(shares) <= MAX_PARTS
    ):
        raise InvalidStructure(f"{name} needs one 'concentration' for each 'chemical_symbols'")
    if not all(isinstance(symbol, str) for symbol in symbols):
        raise InvalidStructure(f"the 'chemical_symbols' of {name} must be text")
    atoms, counts = entry.get("attached") or [], entry.get("nattached") or []
    if not (
        isinstance(atoms, list | tuple)
        and isinstance(counts, list | tuple)
        and len(atoms) == len(counts) < 10
        and all(isinstance(atom, str) and (atom in ELEMENTS or atom == "X") for atom in atoms)
        and all(type(count) in (int, float) and count in range(100) for count in counts)
    ):
        raise InvalidStructure(f"{name} needs one count in 'nattached' for each element 'attached'")
    attached = dict(zip(atoms, map(int, counts), strict=True))
    return tuple(
        read_part(attach(placeholder if symbol == "X" else symbol, attached), name, share)
        for symbol, share in zip(symbols, shares, strict=True)
        if symbol != "vacancy"
    )
