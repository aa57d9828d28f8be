"""CIF and magnetic CIF: the cell, the listed atoms, and the group that completes them."""

import re

import numpy as np

from starg.errors import InvalidStructure, LimitExceeded, OverlappingSites, RecordError
from starg.formats.structures.cell import Cell, lattice_from_parameters
from starg.formats.structures.cif import symmetry as cif_symmetry
from starg.formats.structures.cif.atoms import listed_atoms
from starg.formats.structures.cif.block import Block, cif_number, structure_block
from starg.formats.structures.cif.expansion import Expansion, Places, Row, expand
from starg.formats.structures.cif.formula import contradiction, matches_formula
from starg.formats.structures.cif.symmetry import Operations
from starg.formats.structures.species import label_sites
from starg.formats.values import Array, as_array

_CIF_TAG = re.compile(r"(?i)_(?:cell[._]length_a|atom_site[._]fract_x)\b")
_MODULATED = (
    "_cell_wave_vector",
    "_space_group_symop_ssg",
    "_space_group_symop_magn_ssg",
    "_atom_site_moment_fourier",
    "_atom_site_displace_fourier",
)
_LIKE_HYDROGEN = ("He", "Hf", "Hg", "Ho")
_HYDROGEN_BOND = 1.3  # Å


def is_cif(text: str) -> bool:
    """Whether the text has a CIF's tags."""
    return "_" in text and _CIF_TAG.search(text) is not None


def read_cif(text: str, max_atoms: int, cif_axes: str) -> Cell:
    """The whole cell of a CIF's one structure, in the axes that ``cif_axes`` names."""
    block = structure_block(text)
    if block.has(*_MODULATED):
        raise InvalidStructure("the CIF is of a modulated structure; send a periodic approximant")
    tags = [f"_cell_length_{axis}" for axis in "abc"]
    tags += [f"_cell_angle_{angle}" for angle in ("alpha", "beta", "gamma")]
    numbers = [cif_number(block.value(tag), tag) for tag in tags]
    parameters = as_array(numbers, "the CIF's cell", InvalidStructure)
    lattice = lattice_from_parameters(parameters, cif_axes)
    other = lattice_from_parameters(parameters, "ase" if cif_axes != "ase" else "pymatgen")

    rows = listed_atoms(block, parameters[:3], max_atoms)
    cell = _complete(block, rows, lattice, max_atoms)
    if light := _bonded_hydrogens(rows, cell, lattice):
        rows = [r._replace(part=r.part._replace(name="H")) if r.label in light else r for r in rows]
        cell = _complete(block, rows, lattice, max_atoms)
    species, disordered = label_sites(cell.sites)
    magmoms = cell.moments @ lattice if cell.moments.any() else None
    doubt = contradiction(block, cell.sites)
    return Cell(lattice, cell.positions, species, magmoms, disordered, True, other, doubt)


def _complete(block: Block, rows: list[Row], lattice: Array, max_atoms: int) -> Expansion:
    """Expand the rows by the group that the block states."""
    magnetic = cif_symmetry.magnetic_operations(block)
    listed = magnetic or cif_symmetry.listed_operations(block)
    groups = [listed] if listed else cif_symmetry.named_operations(block, lattice)
    if magnetic is None:
        named = block.remarks("_space_group_magn_name_bns", "_space_group_magn_number_bns")
        has_moments = any(row.moment.any() for row in rows)
        if (has_moments and any(len(g) > 1 for g in groups)) or (named and not listed):
            raise InvalidStructure(
                "the magnetic CIF cannot be expanded: it does not list its operations "
                "under _space_group_symop_magn_operation.xyz"
            )
    if not groups or not groups[0].fits(lattice):
        raise InvalidStructure("the CIF's cell lengths and angles do not fit its space group")
    if len(groups) > 1:
        return _choose_setting(block, rows, groups, lattice, max_atoms)
    cell = expand(rows, groups[0], lattice, max_atoms)
    if listed and not magnetic:
        _check_against_name(block, listed, cell, lattice)
    return cell


def _check_against_name(block: Block, listed: Operations, cell: Expansion, lattice: Array) -> None:
    """A file may name a group and list fewer operations, if it then lists all the atoms."""
    if matches_formula(block, cell.sites):
        return
    try:
        named = cif_symmetry.named_operations(block, lattice)
    except InvalidStructure:
        return  # The operations stand without a name.
    larger = [group for group in named if len(group) > len(listed)]
    if larger and not any(_is_closed(cell, group, lattice) for group in larger):
        raise InvalidStructure(
            f"the CIF names the space group {larger[0].name} but lists only {len(listed)} of its "
            f"{len(larger[0])} operations, and the two give different cells; "
            "list them all, or name 'P 1' if every atom is listed"
        )


def _is_closed(cell: Expansion, group: Operations, lattice: Array) -> bool:
    rows = [
        Row("", site[0], position, np.zeros(3))
        for site, position in zip(cell.sites, cell.positions, strict=True)
    ]
    try:
        expand(rows, group, lattice, len(rows))
    except (InvalidStructure, LimitExceeded):
        return False
    return True


def _choose_setting(
    block: Block, rows: list[Row], groups: list[Operations], lattice: Array, max_atoms: int
) -> Expansion:
    """The one origin choice that the atoms, the formula or the multiplicities bear out."""
    cells, faults = [], list[RecordError]()
    for group in groups:
        try:
            cells.append(expand(rows, group, lattice, max_atoms))
        except (LimitExceeded, OverlappingSites) as fault:
            faults.append(fault)
    complete = [cell for cell in cells if cell.listed == len(cell.sites)]
    likely = complete or [cell for cell in cells if matches_formula(block, cell.sites)]
    likely = likely or [cell for cell in cells if _matches_multiplicities(block, cell)]
    # Atoms that overlap rule a setting out. A cell too large for the limit may be the true one.
    too_large = [fault for fault in faults if isinstance(fault, LimitExceeded)]
    if not cells or (too_large and not likely):
        raise (too_large or faults)[0]
    first, *others = likely or cells
    if all(_same_sites(first, cell, lattice) for cell in others):
        return first
    if block.name.endswith("-standardized_unitcell"):  # whose origin is a centre of inversion
        return (likely or cells)[-1]
    names = " or ".join(group.name for group in groups)
    raise InvalidStructure(
        f"the CIF lists no symmetry operations, and its space group may be {names}, "
        "which give different cells; name one of them"
    )


def _matches_multiplicities(block: Block, cell: Expansion) -> bool:
    """Whether the orbits have the sizes that the file states, as 8 or as 8a."""
    tags = ("symmetry_multiplicity", "site_symmetry_multiplicity", "wyckoff_symbol")
    stated = block.remarks(*(f"_atom_site_{tag}" for tag in tags))
    return {int(size) for size in re.findall("[0-9]{1,4}", " ".join(stated))} == cell.orbit_sizes


def _same_sites(one: Expansion, other: Expansion, lattice: Array) -> bool:
    if len(one.sites) != len(other.sites):
        return False
    places = Places(lattice)
    places.add(other.positions)
    nearest = zip(one.sites, map(places.nearest, one.positions), strict=True)
    return all(gap <= 1e-3 and other.sites[index] == site for site, (index, gap) in nearest)


def _bonded_hydrogens(rows: list[Row], cell: Expansion, lattice: Array) -> set[str]:
    """Labels such as HO1 or HG2 whose atom is as near to C, N or O as only hydrogen comes."""
    unsure = [row for row in rows if row.part.name in _LIKE_HYDROGEN and row.label[:2].isupper()]
    if not unsure:
        return set()
    places = Places(lattice, _HYDROGEN_BOND)
    places.add(cell.positions[[site[0].name[:2] in ("C", "N", "O") for site in cell.sites]])
    return {row.label for row in unsure if places.nearest(row.position)[1] < _HYDROGEN_BOND}
