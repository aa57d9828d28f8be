"""pymatgen's ``Structure``, live or as ``as_dict()`` writes it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from starg.errors import InvalidStructure
from starg.formats.structures.cell import (
    Cell,
    check_count,
    lattice_from_parameters,
    read_coords,
    read_lattice,
    read_magmoms,
    read_periodic,
    site_list,
)
from starg.formats.structures.species import MAX_PARTS, Site, label_sites, read_part, read_site
from starg.formats.values import Array, as_array, as_number, quote


def read_pymatgen(source: Mapping[Any, Any], max_atoms: int) -> Cell:
    """The cell of ``Structure.as_dict()``."""
    sites: Any = site_list(source.get("sites"), "structure.sites", max_atoms)
    if "lattice" not in source:
        raise InvalidStructure("the structure has sites but no 'lattice': a molecule is no crystal")
    lattice, periodic = _lattice(source["lattice"])
    occupants, moments = [], []
    for index, site in enumerate(sites):
        name = f"structure.sites[{index}]"
        if not isinstance(site, Mapping) or "species" not in site:
            raise InvalidStructure(f"{name} must be an object with 'species' and 'abc'")
        parts, spin = _occupants(site["species"], f"{name}.species")
        properties = site.get("properties")
        moment = properties.get("magmom") if isinstance(properties, Mapping) else None
        occupants.append(parts)
        moments.append(spin if moment is None else _moment(moment, f"the magmom of {name}"))

    lacking = [index for index, site in enumerate(sites) if "abc" not in site]
    if lacking and not all("xyz" in site for site in sites):
        raise InvalidStructure(f"structure.sites[{lacking[0]}] has no 'abc'")
    key, basis = ("xyz", lattice) if lacking else ("abc", None)
    coords = read_coords([site[key] for site in sites], f"sites.{key}", len(sites), basis)
    if any(isinstance(moment, list) for moment in moments):
        moments = [m if isinstance(m, list) else [0.0, 0.0, m] for m in moments]
    species, disordered = label_sites(occupants)
    magmoms = read_magmoms(moments, "the magmoms", len(sites)) if any(moments) else None
    return Cell(lattice, coords, species, magmoms, disordered, periodic)


def read_live_pymatgen(structure: Any, max_atoms: int) -> Cell:
    """The cell of a ``Structure``. Its own ``as_dict`` is slow, and fails on some properties."""
    check_count(len(structure.sites), max_atoms)
    sites = [
        {
            "abc": site.frac_coords,
            "properties": site.properties,
            "species": [
                {
                    "element": species.as_dict()["element"],
                    "occu": occupancy,
                    "oxidation_state": vars(species).get("_oxi_state"),
                    "spin": vars(species).get("_spin"),
                }
                for species, occupancy in site.species.items()
            ],
        }
        for site in structure.sites
    ]
    lattice = {"matrix": structure.lattice.matrix, "pbc": getattr(structure.lattice, "pbc", None)}
    return read_pymatgen({"lattice": lattice, "sites": sites}, max_atoms)


def _lattice(source: object) -> tuple[Array, bool]:
    if not isinstance(source, Mapping):
        return read_lattice(source, "structure.lattice"), True
    periodic = read_periodic(source.get("pbc"), "structure.lattice.pbc")
    if "matrix" in source:
        return read_lattice(source["matrix"], "structure.lattice.matrix"), periodic
    keys = ("a", "b", "c", "alpha", "beta", "gamma")
    if not all(key in source for key in keys):
        raise InvalidStructure("structure.lattice has no 'matrix'")
    values = np.array([as_number(source[key], f"lattice.{key}", InvalidStructure) for key in keys])
    return lattice_from_parameters(values, "pymatgen"), periodic


def _occupants(source: object, name: str) -> tuple[Site, float]:
    """The occupants of a site, and the mean of their spins."""
    if not isinstance(source, list | tuple):
        return read_site(source, name), 0.0
    if not 0 < len(source) <= MAX_PARTS:
        raise InvalidStructure(f"{name} must name 1 to {MAX_PARTS} elements")
    parts, total_spin = [], 0.0
    for item in source:
        if not isinstance(item, Mapping) or "element" not in item:
            raise InvalidStructure(f"{name} holds {quote(item)}, which has no 'element'")
        symbol = item["element"]
        if isinstance(symbol, str) and symbol.startswith("X") and symbol[1:2].isalpha():
            symbol = symbol if symbol == "Xe" else f"X_{symbol[1:]}"  # a DummySpecies
        part = read_part(symbol, name, item.get("occu", 1.0), item.get("oxidation_state"))
        spin, older = item.get("spin"), item.get("properties")
        if spin is None and isinstance(older, Mapping):
            spin = older.get("spin")
        if spin is not None:
            total_spin += part.occupancy * as_number(spin, f"the spin of {name}", InvalidStructure)
        parts.append(part)
    return tuple(parts), total_spin


def _moment(source: Any, name: str) -> Any:
    """A number or a Cartesian vector. A ``Magmom`` is given about its own spin axis."""
    axis = None
    if isinstance(source, Mapping) and "moment" in source:
        source, axis = source["moment"], source.get("saxis", (0, 0, 1))
    elif hasattr(source, "saxis"):
        source, axis = source.moment, source.saxis
    moment = as_array(source, name, InvalidStructure)
    if moment.size == 1:
        if axis is None:
            return moment.item()
        moment = np.array([0.0, 0.0, moment.item()])
    if moment.shape != (3,):
        raise InvalidStructure(f"{name} must be one number or three")
    if axis is not None:
        moment = _spin_frame(as_array(axis, f"the saxis of {name}", InvalidStructure)) @ moment
    return moment.tolist()


def _spin_frame(axis: Array) -> Array:
    """The rotation Rz(α)·Ry(β) that carries z to the spin axis, as VASP's SAXIS defines it."""
    if axis.shape != (3,) or not axis.any():
        raise InvalidStructure("a magmom's saxis must be a direction of three numbers")
    alpha, beta = np.arctan2(axis[1], axis[0]), np.arctan2(np.hypot(axis[0], axis[1]), axis[2])
    ca, sa, cb, sb = np.cos(alpha), np.sin(alpha), np.cos(beta), np.sin(beta)
    return np.array([[ca * cb, -sa, ca * sb], [sa * cb, ca, sa * sb], [-sb, 0.0, cb]])
