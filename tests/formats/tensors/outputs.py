"""Outputs in each program's layout, with the other tables that surround the tensors.

Every one holds STIFFNESS, COMPLIANCE, PERMITTIVITY, PIEZO and STRAIN_FORM, as far as it has them.
"""

import numpy as np

from formats.samples import PERMITTIVITY, PIEZO, STIFFNESS, VASP_LABELS, table

COMPLIANCE = np.linalg.inv(STIFFNESS)
STRAIN_FORM = 1000 * PIEZO @ COMPLIANCE  # pC/N
CELL = 4.2 * np.eye(3)
VASP = [0, 1, 2, 5, 3, 4]
RULE = " " + "-" * 79 + "\n"
FILLER = "  iteration  7   energy  -15.84452726   0.00021  0.50000\n" * 6000


def rows(matrix, width=12, decimals=7, labels=None, wrap="{}"):
    lines = table(matrix, "", labels, f"{{:{width}.{decimals}f}}").splitlines()
    return "".join(wrap.format(line) + "\n" for line in lines)


def upper(matrix):
    return [row[i:] for i, row in enumerate(matrix)]


def anaddb():
    field = "\n  (at fixed electric field boundary condition)"
    displacement = "\n  (at fixed displacement field boundary condition)"
    blocks = {
        "Electronic dielectric tensor": PERMITTIVITY / 2,
        "Relaxed ion dielectric tensor": PERMITTIVITY,
        "Elastic Tensor (clamped ion) (unit:10^2GP):": STIFFNESS / 50,
        "Elastic Tensor (relaxed ion) (unit:10^2GP):" + field: STIFFNESS / 100,
        "Compliance Tensor (clamped ion) (unit: 10^-2GP^-1):": 50 * COMPLIANCE,
        "Compliance Tensor (relaxed ion)  (unit: 10^-2GP^-1):" + field: 100 * COMPLIANCE,
        "Elastic Tensor (relaxed ion with stress corrected) (unit:10^2GP)" + field: STIFFNESS / 99,
        "Proper piezoelectric constants (clamped ion) (unit:c/m^2)": -PIEZO.T,
        "Proper piezoelectric constants (relaxed ion) (unit:c/m^2)": PIEZO.T,
        "Piezoelectric d tensor (relaxed ion) (unit:pc/N)": STRAIN_FORM.T,
        "Piezoelectric g tensor (relaxed ion) (unit:m^2/c)": 3 * PIEZO.T,
        "Free stress dielectric tensor (dimensionless)": 2 * PERMITTIVITY,
        "Elastic Tensor (relaxed ion) (unit:10^2GP)" + displacement: STIFFNESS / 90,
        "Compliance  Tensor (relaxed ion) (unit: 10^-2(GP)^-1)" + displacement: 90 * COMPLIANCE,
    }
    body = "".join(f"\n {title}\n\n{rows(matrix)}" for title, matrix in blocks.items())
    return f"\n.Version 9.10.3 of ANADDB\n{FILLER}{body}"


def aflow():
    blocks = {"STIFFNESS": STIFFNESS, "COMPLIANCE": COMPLIANCE}
    return "[AEL_RESULTS]START\nael_poisson_ratio=0.25\n[AEL_RESULTS]STOP\n" + "".join(
        f"[AFLOW] {'*' * 40}\n[AEL_{name}_TENSOR]START\n{rows(matrix)}[AEL_{name}_TENSOR]STOP\n"
        for name, matrix in blocks.items()
    )


def castep():
    def box(title, body):
        double = RULE.replace("-", "=")
        return f"\n{double}          {title}\n{RULE}{body}{double}"

    labels = "\n       xx      yy      zz      zy      zx      yx"
    permittivities = "Optical Permittivity (f->infinity)             DC Permittivity (f=0)"
    return (
        f" | Welcome to Academic Release CASTEP version 25.1 |\n{FILLER}"
        + box(permittivities, rows(np.hstack([PERMITTIVITY / 2, PERMITTIVITY])))
        + box("Elastic Constants Tensor (GPa)", rows(STIFFNESS, 13))
        + box("Elastic Constants Tensor (Frozen Ion) (GPa)", rows(2 * STIFFNESS, 13))
        + box("Relaxed-Ion Correction to Elastic Constants (GPa)", rows(-STIFFNESS, 13))
        + box("Compliance Matrix (GPa^-1)", rows(COMPLIANCE))
        + box(f"Piezoelectric Constants Tensor (C/m^2){labels}", rows(PIEZO, labels="XYZ"))
        + box(f"Piezoelectric Constants Tensor (Frozen Ion) (C/m^2){labels}", rows(-PIEZO))
    )


def castep_elastic(order=" {xx yy zz yz zx xy}"):
    blocks = {
        ("Elastic Constants", "GPa"): STIFFNESS,
        ("Compliance Matrix", "GPa^-1"): COMPLIANCE,
        ("Elastic Constants [Frozen Ion]", "GPa"): 2 * STIFFNESS,
        ("Piezoelectric", "C/m^2"): PIEZO,
        ("Piezoelectric [Frozen Ion]", "C/m^2"): -PIEZO,
    }
    return f" BEGIN header\n Unit cell vectors (A)\n{rows(CELL)} END header\n" + "".join(
        f" BEGIN {name}{order} ({units})\n{table(matrix, form='{:.15E}')} END {name}\n"
        for (name, units), matrix in blocks.items()
    ).replace("-0.", "-.")


def materials_studio():
    return (
        f"Transformed stress tensor (GPa)\n{rows(CELL)}"
        f"\n{'=' * 40}\nElastic Stiffness Constants Cij (GPa)\n{'=' * 40}\n\n{rows(STIFFNESS, 13)}"
        f"\n   Symmetrized Piezoelectric Stress Tensor (C/m^2)\n{RULE}{rows(PIEZO)}"
    )


def crystal():
    def bars(matrix):
        return "\n\n" + rows(matrix, 9, 5 if np.max(matrix[0]) < 100 else 3, wrap=" | {} |") + "\n"

    pairs = zip(
        ["XX", "XY", "XZ", "YY", "YZ", "ZZ"], np.concatenate(upper(PERMITTIVITY)), strict=True
    )
    response = "".join(
        f"  0.000  {at}  26.2346  0.0000 {x / 4:8.4f}  0.0000  4.3870\n" for at, x in pairs
    )
    compliance = " ELASTIC MODULI (COMPLIANCE TENSOR), IN TPa^-1"
    return (
        f" CRYSTAL CALCULATION\n{FILLER}"
        f"  FR.(eV) COMP.   ALPHA(Re,Im)           EPSILON(Re,Im)                CHI(1)\n{response}"
        "\n SUM TENSOR OF THE VIBRATIONAL CONTRIBUTIONS TO THE STATIC DIELECTRIC     TENSOR\n\n"
        f"{rows(0.75 * PERMITTIVITY)}"
        f" SYMMETRIZED ELASTIC CONSTANTS FOR TRICLINIC    CASE, IN GPa{bars(upper(STIFFNESS))}"
        f"{compliance}{bars(upper(1000 * COMPLIANCE))}"
        f" PIEZOELECTRIC CONSTANTS FOR TRICLINIC    CASE, IN C/m^2{bars(PIEZO)}"
        f" PIEZOELECTRIC STRAIN (CONVERSE) CONSTANTS (pC/N = pm/V){bars(STRAIN_FORM)}"
        f" FINAL RESULTS END\n C-MATRIX BEFORE INVERSION{bars(upper(STIFFNESS / 2))}"
        f"{compliance}{bars(upper(2000 * COMPLIANCE))}"
    )


def elastic_code(width=6):
    stiffness = rows(STIFFNESS.reshape(-1, width), 13)
    return (
        "    The output of ElaStic code\n\n    C11  C12  C13  C14  C15  C16\n\n"
        f"    Elastic constant (stiffness) matrix in GPa:\n\n{stiffness}"
        f"\n\n    Elastic compliance matrix in 1/GPa: \n\n{rows(COMPLIANCE.reshape(-1, width))}"
        f"\n{'%' * 80}\n\n    Voigt bulk  modulus, B_V =   100.44  GPa\n"
    )


def gulp(units="GPa", scale=1):
    def ruled(title, matrix):
        header = "  Indices  1  2  3  4  5  6" if matrix.shape[1] == 6 else "    x    y    z"
        labels = [f"     {label}  " for label in ("123456" if len(matrix) == 6 else "xyz")]
        return f"\n  {title}\n\n{RULE}{header}\n{RULE}{rows(matrix, 11, 6, labels)}{RULE}"

    return (
        f"*  GENERAL UTILITY LATTICE PROGRAM  *\n{FILLER}"
        f"  Cartesian lattice vectors (Angstroms) :\n\n{rows(CELL)}"
        + ruled(f"Elastic Constant Matrix: (Units={units})", STIFFNESS / scale)
        + ruled("Elastic Compliance Matrix: (Units=1/GPa)", COMPLIANCE)
        + ruled("Piezoelectric Strain Matrix: (Units=C/m**2)", PIEZO)
        + ruled("Piezoelectric Stress Matrix: (Units=10**-11 C/N)", STRAIN_FORM / 10)
        + ruled("Static dielectric constant tensor : ", PERMITTIVITY)
        + ruled("High frequency dielectric constant tensor : ", PERMITTIVITY / 2)
    )


def janus(tensor=STIFFNESS):
    numbers = [80.5] * 8 + [1e-17, *tensor.ravel().tolist()]
    title = "# Bulk modulus (Reuss) [GPa] | Elastic constants (row-major) [GPa]"
    return f"{title}\n{' '.join(map(str, numbers))}\n"


def lammps(suffix="all", units="GPa", scale=1):
    text = f"LAMMPS (2 Aug 2023 - Update 1)\nStep Temp Press Pxx Pyy Pzz\n{rows(2 * STIFFNESS, 14)}"
    for i, j in zip(*np.triu_indices(6), strict=True):
        name = f"C{i + 1}{j + 1}{suffix}"
        text += f'print "Elastic Constant {name} = ${{{name}}} ${{cunits}}"\n'
        text += f"Elastic Constant {name} = {STIFFNESS[i, j] * scale} {units}\n"
    return f"{text}{FILLER}Bulk Modulus = 100.4 {units}\n"


def matscipy():
    labels = np.array([[f" C{i}{j}" for j in range(1, 7)] for i in range(1, 7)], dtype="S4")
    return (
        "Fitting C_11\nStress array([-3.2, 0.1, 3.3]) GPa\nCij (gradient) / GPa    :     209.1\n"
        + np.array2string(labels).replace("'", "")
        + f"\n\n = \n\n{np.array2string(STIFFNESS, precision=2)}\nC_11 = 210.50 +/- 2.33 GPa\n"
    )


def py4vasp():
    def both(title, matrix, labels):
        header = f"Direction {'   '.join(VASP_LABELS)}" if labels else "  including RPA (Hartree)"
        clamped, relaxed = (rows(part, 14, labels=labels) for part in (2 * matrix, matrix))
        return f"{title}\n{header}\n{RULE}   clamped-ion\n{clamped}   relaxed-ion\n{relaxed}"

    return (
        both("Macroscopic static dielectric tensor (dimensionless)", PERMITTIVITY, None)
        + both("Elastic modulus (kBar)", 10 * STIFFNESS[np.ix_(VASP, VASP)], VASP_LABELS)
        + both("Piezoelectric tensor (C/m²)", PIEZO[:, VASP], "xyz")
    )


def thermo_pw():
    blocks = {
        "Elastic constants C_ij (kbar) ": 10 * STIFFNESS,
        "Elastic compliances  S_ij (1/Mbar) ": 100 * COMPLIANCE,
        "Improper total piezoelectric tensor gamma_ij [ C/m^2 ]": 2 * PIEZO,
        "Proper total piezoelectric tensor gamma_ij [ 10^{-2} e/(a.u.)^2 ]": 1.7 * PIEZO,
        "Proper total piezoelectric tensor gamma_ij [ C/m^2 ]": PIEZO,
        "Strain total piezoelectric tensor d_ij [pC/N]": STRAIN_FORM,
    }
    return f"     Program THERMO_PW v.7.3 starts\n{FILLER}" + "".join(
        f"\n  {title}\n  i j=  1  2  3  4  5  6\n{rows(matrix, 14, 7, '123456'[: len(matrix)])}"
        "\n     1 bar = 10^5 Pa; 10 kbar = 1 GPa\n"
        for title, matrix in blocks.items()
    )


def thermo_pw_file():
    return "\n".join(
        table([part for row in matrix for part in (row[:4], row[4:])], "", form="{:20.10E}")
        for matrix in (10 * STIFFNESS, COMPLIANCE / 10)
    )


def ph():
    tensor = f"\n   Dielectric constant in cartesian axis \n\n{rows(PERMITTIVITY, wrap='  ({} )')}"
    charges = (
        f"\n   Effective charges (d Force / dE)\n\n   atom  1  Na\n{rows(CELL, wrap='Ex ({})')}"
    )
    return f"     Program PHONON v.7.3 starts\n{FILLER}{tensor}{charges}{tensor}"


def dynmat():
    return (
        f"Electronic dielectric permittivity tensor (F/m units)\n{rows(PERMITTIVITY / 2)}"
        f"\n ... with zone-center polar mode contributions\n{rows(PERMITTIVITY)}"
    )


def vasprun(name="epsilon"):
    parts = {
        "epsilon_rpa": PERMITTIVITY,
        name: PERMITTIVITY / 4,
        "epsilon_ion": 0.75 * PERMITTIVITY,
    }
    body = "".join(
        f'  <varray name="{title}" >\n{rows(matrix, wrap="   <v> {} </v>")}  </varray>\n'
        for title, matrix in parts.items()
    )
    return f'<?xml version="1.0" encoding="ISO-8859-1"?>\n<modeling>\n{body}</modeling>\n'
