"""CIF and magnetic CIF: the cell, the listed atoms, and the group that completes them."""

import re
from collections import defaultdict

import numpy as np

from starg.errors import InvalidStructure, LimitExceeded
from starg.formats.structures.cell import Cell, check_count, lattice_from_parameters, read_coords
from starg.formats.structures.cif import symmetry as cif_symmetry
from starg.formats.structures.cif.block import Block, cif_number, structure_block
from starg.formats.structures.cif.expansion import Expansion, Row, expand, offsets
from starg.formats.structures.cif.symmetry import Operations
from starg.formats.structures.species import ELEMENTS, label_sites, read_part
from starg.formats.text import is_number
from starg.formats.values import Array, as_array, quote

_CIF_TAG = re.compile(r"(?i)_(?:cell[._]length_a|atom_site[._]fract_x)\b")
_TYPE = re.compile(r"([A-Za-z]+)((?:[0-9.]*[+-]|[+-][0-9.]+)$)?")
_FORMULA_TERM = re.compile(r"([A-Z][a-z]?)([0-9]*\.?[0-9]+)?")
_MODULATED = (
    "_cell_wave_vector",
    "_space_group_symop_ssg",
    "_space_group_symop_magn_ssg",
    "_atom_site_moment_fourier",
    "_atom_site_displace_fourier",
)
_ROWS_A_SITE = 4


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

    cell = _complete(block, _rows(block, parameters[:3], max_atoms), lattice, max_atoms)
    species, disordered = label_sites(cell.sites)
    magmoms = cell.moments @ lattice if cell.moments.any() else None
    return Cell(lattice, cell.positions, species, magmoms, disordered, other_cif_lattice=other)


def _rows(block: Block, lengths: Array, max_atoms: int) -> list[Row]:
    axes = [block.column(f"_atom_site_fract_{axis}") for axis in "xyz"]
    count = len(axes[0])
    if not count:
        raise InvalidStructure("the CIF has no sites in fractional coordinates")
    if count > _ROWS_A_SITE * max_atoms:
        raise LimitExceeded(f"the CIF lists {count} atoms; the limit is {max_atoms} sites")
    labels, types, shares, flags = (
        block.column(f"_atom_site_{tag}") or [""] * count
        for tag in ("label", "type_symbol", "occupancy", "calc_flag")
    )
    if any(len(column) != count for column in (*axes, labels, types, shares, flags)):
        raise InvalidStructure("the CIF's _atom_site columns are missing or of unequal length")
    states = block.column("_atom_type_oxidation_number")
    oxidation = dict(zip(block.column("_atom_type_symbol"), states, strict=False))
    moments = _moments(block, labels, lengths)

    rows = []
    for i in range(count):
        label = labels[i] or types[i]
        name = f"atom {quote(label)}"
        share = cif_number(shares[i], f"occupancy of {name}") if shares[i] else 1.0
        if share == 0 or flags[i].lower() == "dum":
            continue
        state = oxidation.get(types[i] or label, "")
        symbol = _symbol(types[i], label)
        part = read_part(symbol, name, share, cif_number(state, name) if is_number(state) else None)
        numbers = [cif_number(axis[i], f"position of {name}") for axis in axes]
        position = read_coords([numbers], f"the position of {name}", 1)[0]
        rows.append(Row(label, part, position, moments.get(label, np.zeros(3))))
    check_count(min(len(rows), 1), max_atoms)
    return rows


def _symbol(type_symbol: str, label: str) -> str:
    """The element that a type symbol starts with, with its charge; failing that, a label's."""
    text = type_symbol or label
    match = _TYPE.match(text[:40])
    letters = match[1] if match else ""
    charge = (match[2] or "") if match and type_symbol else ""
    if letters.lower().startswith("wat"):
        return "O"
    # Capitals after the first mark the site (OW, HO1), unless the whole file shouts (FE1).
    for symbol in (letters.capitalize(), letters[:2], letters[:1].upper()):
        if symbol in ELEMENTS:
            return symbol + charge
    if len(letters) == 1 or letters[:1] == "D":
        return letters[0].upper() + charge
    raise InvalidStructure(f"the CIF's atom {quote(text)} names no element")


def _moments(block: Block, labels: list[str], lengths: Array) -> dict[str, Array]:
    """Moments by label, in the basis of the cell's vectors."""
    names = block.column("_atom_site_moment_label")
    axes = [block.column(f"_atom_site_moment_crystalaxis_{axis}") for axis in "xyz"]
    if any(len(axis) != len(names) for axis in axes):
        raise InvalidStructure("the CIF's moments must have a label and crystalaxis_x, _y and _z")
    carriers = set(names)
    matched = [label for label in labels if label in carriers]
    if not len(names) == len(matched) == len(set(matched)):
        raise InvalidStructure("each of the CIF's moments must name one atom by a unique label")
    moments = {}
    for name, *values in zip(names, *axes, strict=True):
        where = f"moment of {quote(name)}"
        numbers = [cif_number(value, where) for value in values]
        moments[name] = as_array(numbers, f"the {where}", InvalidStructure) / lengths
    return moments


def _complete(block: Block, rows: list[Row], lattice: Array, max_atoms: int) -> Expansion:
    """Expand the rows by the group that the block states."""
    magnetic = cif_symmetry.magnetic_operations(block)
    listed = magnetic or cif_symmetry.listed_operations(block)
    groups = [listed] if listed else cif_symmetry.named_operations(block, lattice)
    if magnetic is None:
        named = block.column("_space_group_magn_name_bns", "_space_group_magn_number_bns")
        has_moments = any(row.moment.any() for row in rows)
        if (has_moments and any(len(g) > 1 for g in groups)) or (named and not listed):
            raise InvalidStructure(
                "the magnetic CIF cannot be expanded: it does not list its operations "
                "under _space_group_symop_magn_operation.xyz"
            )
    if not groups or not groups[0].fits(lattice):
        raise InvalidStructure("the CIF's cell lengths and angles do not fit its space group")
    cells = [expand(rows, group, lattice, max_atoms) for group in groups]
    if listed and not magnetic:
        _check_against_name(block, listed, cells[0], lattice)
    return cells[0] if len(cells) == 1 else _choose_setting(block, groups, cells, lattice)


def _check_against_name(block: Block, listed: Operations, cell: Expansion, lattice: Array) -> None:
    """A file may name a group and list fewer operations, if it then lists all the atoms."""
    if _matches_formula(block, cell):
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
    block: Block, groups: list[Operations], cells: list[Expansion], lattice: Array
) -> Expansion:
    """The one origin choice that the atoms or the formula bear out."""
    complete = [cell for cell in cells if cell.listed == len(cell.sites)]
    likely = complete or [cell for cell in cells if _matches_formula(block, cell)] or cells
    if all(_same_sites(likely[0], cell, lattice) for cell in likely[1:]):
        return likely[0]
    names = " or ".join(group.name for group in groups)
    raise InvalidStructure(
        f"the CIF lists no symmetry operations, and its space group may be {names}, "
        "which give different cells; name one of them"
    )


def _same_sites(one: Expansion, other: Expansion, lattice: Array) -> bool:
    if len(one.sites) != len(other.sites):
        return False
    for site, position in zip(one.sites, one.positions, strict=True):
        distances = offsets(other.positions, position, lattice)[1]
        if distances.min() > 1e-3 or other.sites[int(distances.argmin())] != site:
            return False
    return True


def _matches_formula(block: Block, cell: Expansion) -> bool:
    """Whether the cell holds Z formulas, or one: pymatgen writes the whole cell as the formula."""
    formula: dict[str, float] = defaultdict(float)
    for symbol, amount in _FORMULA_TERM.findall(block.value("_chemical_formula_sum")[:300]):
        formula[symbol] += float(amount or 1)
    content: dict[str, float] = defaultdict(float)
    for site in cell.sites:
        for part in site:
            content[part.name] += part.occupancy
    units = block.value("_cell_formula_units_z")
    multiples = [float(units)] if units.isdigit() and len(units) < 6 else []
    if "pymatgen" in block.value("_chemical_name_systematic") or not multiples:
        multiples.append(1.0)
    return any(
        all(abs(amount - z * formula[name]) < 0.03 * amount for name, amount in content.items())
        for z in multiples
    )
