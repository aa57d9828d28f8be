"""A pymatgen structure in each other form, written by that form's own library where it can be."""

import io
import json

import ase.io
import ase.io.jsonio
from monty.json import MontyEncoder
from pymatgen.core import Structure
from pymatgen.io.ase import AseAtomsAdaptor
from pymatgen.io.cif import CifWriter


def to_pymatgen(plain, **options):
    return Structure(plain["lattice"], plain["species"], plain["frac_coords"], **options)


def to_ase(structure):
    return AseAtomsAdaptor.get_atoms(structure, msonable=False)


def ase_file(atoms, form):
    file = io.BytesIO() if form == "cif" else io.StringIO()
    ase.io.write(file, atoms, format=form)
    return file.getvalue()


def jarvis(structure, cartesian):
    return {
        "lattice_mat": structure.lattice.matrix.tolist(),
        "coords": (structure.cart_coords if cartesian else structure.frac_coords).tolist(),
        "elements": [site.specie.symbol for site in structure],
        "abc": list(structure.lattice.abc),
        "angles": list(structure.lattice.angles),
        "cartesian": cartesian,
        "props": [""] * len(structure),
    }


def optimade(structure):
    kinds = {site.species_string: site.species for site in structure}
    species = []
    for name, mixture in kinds.items():
        shares = mixture.get_el_amt_dict()
        if mixture.num_atoms < 1:
            shares["vacancy"] = 1 - mixture.num_atoms
        species.append(
            {"name": name, "chemical_symbols": [*shares], "concentration": [*shares.values()]}
        )
    attributes = {
        "lattice_vectors": structure.lattice.matrix.tolist(),
        "cartesian_site_positions": structure.cart_coords.tolist(),
        "species_at_sites": [site.species_string for site in structure],
        "species": species,
        "dimension_types": [int(flag) for flag in structure.pbc],
    }
    return {"id": "1", "type": "structures", "attributes": attributes}


# Each of these keeps the Cartesian axes. A CIF does not.
WRITERS = {
    "pymatgen": lambda s: s,
    "pymatgen dict": Structure.as_dict,
    "pymatgen json": Structure.to_json,
    "ase": to_ase,
    "ase dict": lambda s: to_ase(s).todict(),
    "ase jsonio": lambda s: json.loads(ase.io.jsonio.encode(to_ase(s))),
    "ase json file": lambda s: ase_file(to_ase(s), "json"),
    "ase by monty": lambda s: json.dumps(AseAtomsAdaptor.get_atoms(s), cls=MontyEncoder),
    "extxyz": lambda s: ase_file(to_ase(s), "extxyz"),
    "poscar by pymatgen": lambda s: s.to(fmt="poscar"),
    "poscar by ase": lambda s: ase_file(to_ase(s), "vasp"),
    "jarvis": lambda s: jarvis(s, cartesian=False),
    "jarvis cartesian": lambda s: jarvis(s, cartesian=True),
    "optimade": optimade,
    "optimade response": lambda s: {"data": [optimade(s)], "meta": {}},
}
CIF_WRITERS = {
    "cif by pymatgen": lambda s: str(CifWriter(s)),
    "cif by ase": lambda s: ase_file(to_ase(s), "cif"),
}
