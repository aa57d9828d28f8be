"""Structures as OPTIMADE databases serve them."""

from collections.abc import Mapping
from typing import Any

from starg.errors import InvalidStructure
from starg.formats.structures.cell import (
    Cell,
    read_coords,
    read_lattice,
    read_periodic,
    require,
    site_list,
)
from starg.formats.structures.species import MAX_PARTS, Site, label_sites, read_part, read_site
from starg.formats.values import quote

OPTIMADE_KEYS = ("attributes", "data", "lattice_vectors", "species_at_sites")


def read_optimade(source: Mapping[Any, Any], max_atoms: int) -> Cell:
    """The cell of an OPTIMADE response, of one entry, or of an entry's attributes."""
    fields = _attributes(source)
    require(fields, "OPTIMADE", "lattice_vectors", "cartesian_site_positions", "species_at_sites")
    if fields.get("assemblies"):
        raise InvalidStructure(
            "the OPTIMADE structure has 'assemblies', whose sites exclude each other; "
            "send one ordered arrangement"
        )
    names = site_list(fields["species_at_sites"], "species_at_sites", max_atoms)
    species, disordered = label_sites(_sites(names, fields.get("species")))
    lattice = read_lattice(fields["lattice_vectors"], "lattice_vectors")
    positions = fields["cartesian_site_positions"]
    coords = read_coords(positions, "cartesian_site_positions", len(species), lattice)
    periodic = read_periodic(fields.get("dimension_types"), "dimension_types")
    dimensions = fields.get("nperiodic_dimensions")
    periodic = periodic and not (isinstance(dimensions, int) and dimensions < 3)
    return Cell(lattice, coords, species, disordered=disordered, periodic=periodic)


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
    return tuple(
        read_part(placeholder if symbol == "X" else symbol, name, share)
        for symbol, share in zip(symbols, shares, strict=True)
        if symbol != "vacancy"
    )
