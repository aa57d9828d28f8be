"""One oblique crystal in the layout of each simulation program."""

import numpy as np

from formats.samples import OBLIQUE, table

BOHR = 0.529177210903
LATTICE, FRACTIONS = np.array(OBLIQUE["lattice"]), np.array(OBLIQUE["frac_coords"])
POSITIONS = FRACTIONS @ LATTICE
NAMES = OBLIQUE["species"]
STRAINED = LATTICE * 1.02
MOVED = FRACTIONS + 0.01


def outcar(ibrion=6, nsw=1, counts="   2   1", titles=("Fe_pv", "O"), fractions=FRACTIONS):
    """With the primitive cell that VASP 6 prints first, and a last step that differs."""

    def cell(lattice):
        rows = table(np.hstack([lattice, np.linalg.inv(lattice).T]), "", form="{:13.9f}")
        return f"      direct lattice vectors      reciprocal lattice vectors\n{rows}\n length\n"

    def sites(rows):
        heading = " position of ions in fractional coordinates (direct lattice) \n"
        return f"{heading}{table(rows, '', form='{:12.8f}')} \n position of ions in cartesian\n"

    forces = table(np.hstack([MOVED @ STRAINED, np.zeros((3, 3))]), "", form="{:13.8f}")
    return (
        " vasp.6.4.1 05Apr23 complex\n executed on    LinuxIFC date 2024.01.02\n"
        + "".join(f"   TITEL  = PAW_PBE {title} 02Aug2007\n" for title in titles)
        + f"   Primitive cell\n{cell(2 * np.eye(3))}{sites([[0, 0, 0]])}"
        + f"   number of ions     NIONS = {len(fractions):6}\n   ions per type =    {counts}\n\n"
        + f"   NSW    = {nsw:6}    number of steps for IOM\n"
        + f"   IBRION = {ibrion:6}    ionic relax: 0-MD 1-quasi-New 2-CG\n"
        + f"{cell(LATTICE)}{sites(fractions)}{cell(STRAINED)}"
        + f" POSITION      TOTAL-FORCE (eV/Angst)\n {'-' * 83}\n{forces} {'-' * 83}\n total drift\n"
    )


def vasprun(ibrion=6, nsw=1, first="Fe", prologue=""):
    def structure(name, lattice, fractions):
        basis, positions = (
            "".join(f"<v>{table([row]).strip()}</v>\n" for row in rows)
            for rows in (lattice, fractions)
        )
        return (
            f'<structure{name}>\n<crystal><varray name="basis" >{basis}</varray></crystal>\n'
            f'<varray name="positions" >{positions}</varray></structure>\n'
        )

    atoms = "".join(f"<rc><c>{name:2}</c><c>1</c></rc>\n" for name in (first, first, "O"))
    return (
        f'<?xml version="1.0" encoding="ISO-8859-1"?>\n{prologue}<modeling>\n'
        + structure(' name="primitive_cell" ', 2 * np.eye(3), [[0, 0, 0]])
        + f'<parameters><i type="int" name="NSW">  {nsw}</i><i name="ENMAX">****</i>\n'
        + f'<i type="int" name="IBRION">  {ibrion}</i></parameters>\n'
        + f'<atominfo><array name="atoms" ><set>{atoms}</set></array></atominfo>\n'
        + structure(' name="initialpos" ', LATTICE, FRACTIONS)
        + f"<calculation>{structure('', STRAINED, MOVED)}</calculation>\n"
        + structure(' name="finalpos" ', STRAINED, MOVED)
        + "</modeling>\n"
    )


def pw_input(system="ibrav=0", cell=None, positions=None, count=3):
    cell = f"CELL_PARAMETERS angstrom\n{table(LATTICE)}" if cell is None else cell
    positions = positions or f"ATOMIC_POSITIONS crystal\n{table(FRACTIONS, labels=NAMES)}"
    return (
        f'&control\n outdir="./out/"\n/\n&system {system}\n nat={count} ntyp=2\n/\n'
        f"ATOMIC_SPECIES\nFe 55.8 Fe.UPF\nO 16 O.UPF\n{cell}{positions}K_POINTS gamma\n"
    )


def pw_output(steps=""):
    alat = 10 * BOHR
    axes = (f"  a({i + 1}) = ( {table([row]).strip()} )\n" for i, row in enumerate(LATTICE / alat))
    sites = (
        f"   {i + 1}     {name}  tau(   {i + 1}) = ( {table([row]).strip()}  )\n"
        for i, (name, row) in enumerate(zip(NAMES, POSITIONS / alat, strict=True))
    )
    return (
        "\n     Program PWSCF v.7.2 starts on  2Jan2024\n     number of atoms/cell      =     3\n"
        "     celldm(1)=  10.000000  celldm(2)=   0.000000\n"
        f"     crystal axes: (cart. coord. in units of alat)\n{''.join(axes)}\n"
        f"     site n.     atom       positions (alat units)\n{''.join(sites)}\n{steps}"
    )


def lammps(style="atomic", row="{id} {type} {xyz}", masses="1 55.845\n2 15.9994", title="a title"):
    """The box is in LAMMPS's general form."""
    rows = (
        row.format(id=9 - i, type=kind, name=NAMES[i], xyz=table([POSITIONS[i]]).strip())
        for i, kind in enumerate((1, 1, 2))
    )
    box = "".join(f"{table([v]).strip()} {n}vec\n" for v, n in zip(LATTICE, "abc", strict=True))
    return (
        f"{title}\n\n3 atoms\n2 atom types\n{box}0 0 0 abc origin\n\n"
        + (f"Masses\n\n{masses}\n\n" if masses else "")
        + f"Atoms{' # ' * bool(style)}{style}\n\n"
        + "\n".join(rows)
        + "\n\nVelocities\n\n9 0 0 0\n8 0 0 0\n7 0 0 0\n"
    )


def castep(lattice=None, positions=None):
    blocks = (
        lattice or ("LATTICE_CART", table(LATTICE)),
        positions or ("POSITIONS_FRAC", table(FRACTIONS, labels=NAMES)),
        ("SPECIES_POT", "Fe Fe.usp\n"),
    )
    return "".join(f"%BLOCK {name}\n{body}%ENDBLOCK {name}\n\n" for name, body in blocks)


def abinit(cell=None, positions=None, more=""):
    cell = cell or f"acell 3*1 Angstrom\nrprim {table(LATTICE)}"
    positions = positions or f"xred {table(FRACTIONS)}"
    return (
        f"{cell}\nnatom 3 ntypat 2 ! natom 4\ntypat 2*1 2\nznucl 26 8\n{positions}{more}\necut 9\n"
    )


def aims(keyword="atom_frac", rows=FRACTIONS, names=NAMES, more=""):
    atoms = (f"{keyword} {table([r]).strip()} {n}\n" for r, n in zip(rows, names, strict=True))
    return f"# a title\n{table(LATTICE, labels=['lattice_vector'] * 3)}{''.join(atoms)}{more}"


WRITERS = (outcar, vasprun, pw_input, pw_output, lammps, castep, abinit, aims)
FILES = {write.__name__: write() for write in WRITERS}
