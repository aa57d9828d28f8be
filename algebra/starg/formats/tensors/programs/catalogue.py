"""The programs whose outputs are read by their headings, each as its own source prints them.

Where a program prints a tensor with clamped and with relaxed ions, only the total is listed.
The electronic permittivity is listed last, for runs that computed no other.
"""

from starg.formats.tensors.programs.blocks import Block, Program

_REST = r"[^\n]{0,200}+"
_IN_BRACKETS = r" {1,9}\((?P<units>[^()\n]{1,30})\)"


def _columns(width: int, first: int) -> list[int]:
    """Three columns of a table with three rows."""
    return [row * width + first + column for row in range(3) for column in range(3)]


_TRANSPOSED = [3 * column + row for row in range(3) for column in range(6)]
_FIXED_FIELD = rf" {{0,3}}\([Uu]nit:{_REST}(?!\s*+\(at fixed displacement)"
ABINIT = Program(
    "anaddb",
    r"of ANADDB *+\n|Calculation of the elastic and compliances tensor",
    [
        Block("C", r"Elastic Tensor ?\(relaxed ion\)" + _FIXED_FIELD, "10^2 GPa"),
        Block("S", r"Compliance {1,2}Tensor ?\(relaxed ion\)" + _FIXED_FIELD, "10^-2/GPa"),
        Block(
            "e",
            r"Proper piezoelectric constants ?\(relaxed ion\)" + _REST,
            "C/m^2",
            take=_TRANSPOSED,
        ),
        Block("d", r"Piezoelectric d tensor ?\(relaxed ion\)" + _REST, "pC/N", take=_TRANSPOSED),
        Block("eps", r" Relaxed ion dielectric tensor *+\n", "relative"),
        Block("eps", r" Electronic dielectric tensor *+\n", "relative"),
    ],
    "set elaflag, piezoflag or dieflag to 3, with instrflag 1. To use a clamped-ion tensor, send "
    "just its block",
    unrelaxed=r"give wrong values\.\s*+\Z",  # without instrflag, which it needs to relax the ions
)

_AFLOW_START = r"_TENSOR\]START"
AFLOW = Program(
    "AFLOW",
    r"\[AEL_RESULTS\]START",
    [
        Block("C", r"\[AEL_STIFFNESS" + _AFLOW_START, "GPa"),
        Block("S", r"\[AEL_COMPLIANCE" + _AFLOW_START, "1/GPa"),
    ],
    "send aflow.ael.out or AEL_elastic_tensor.json",
)

_UNDER_RULE = r"========== *+\n\s*+"
_ORDER = r"(?: {1,9}\{[xyz ]{17}\})?"
_OPTICAL = r"Optical Permittivity \(f->infinity\) *+"
CASTEP = Program(
    "CASTEP",
    r"CCC   AA   SSS|Welcome to Academic Release CASTEP",
    [
        Block("C", _UNDER_RULE + "Elastic Constants Tensor" + _IN_BRACKETS + r"(?! *\()"),
        Block("S", _UNDER_RULE + "Compliance Matrix" + _IN_BRACKETS),
        Block("e", _UNDER_RULE + "Piezoelectric Constants Tensor" + _IN_BRACKETS + r"(?! *\()"),
        # As Materials Studio prints them.
        Block("C", _UNDER_RULE + "Elastic Stiffness Constants Cij" + _IN_BRACKETS),
        Block("e", "Symmetrized Piezoelectric Stress Tensor" + _IN_BRACKETS),
        Block("C", "BEGIN Elastic Constants" + _ORDER + _IN_BRACKETS),
        Block("S", "BEGIN Compliance Matrix" + _ORDER + _IN_BRACKETS),
        Block("e", "BEGIN Piezoelectric" + _ORDER + _IN_BRACKETS),
        Block("eps", _OPTICAL + r"DC Permittivity \(f=0\)", "relative", [18], _columns(6, 3)),
        Block("eps", _OPTICAL + r"\n", "relative"),
    ],
    "run the task Elastic, or Efield for the permittivity",
)

_CASE = r"(?: FOR [A-Z ()-]{1,40}CASE)?, IN (?P<units>\S{1,30})"
_VIBRATIONAL = r"SUM TENSOR OF THE VIBRATIONAL CONTRIBUTIONS TO THE STATIC DIELECTRIC +TENSOR"
_STATIC = r"EPSILON\(Re,Im\) +CHI\(1\)(?=\s*+0\.0+\s)"
CRYSTAL = Program(
    "CRYSTAL",
    r"EEEEEEEEEE STARTING|CRYSTAL CALCULATION(?<![^\n] CRYSTAL CALCULATION)\n",
    [
        Block("C", "SYMMETRIZED ELASTIC CONSTANTS" + _CASE, counts=[21]),
        Block("S", r"ELASTIC MODULI \(COMPLIANCE TENSOR\)" + _CASE, counts=[21]),
        Block("e", "PIEZOELECTRIC CONSTANTS" + _CASE),
        Block("d", r"PIEZOELECTRIC STRAIN \(CONVERSE\) CONSTANTS" + _REST, "pC/N"),
        Block("eps", _STATIC, "relative", [36], slice(3, None, 6), _VIBRATIONAL),
        Block(
            "eps",
            r"IMAGINARY\) +EPSILON +CHI\(1\)",
            "relative",
            [24],
            slice(2, None, 4),
            _VIBRATIONAL,
        ),
    ],
    "run ELASTCON, ELAPIEZO or a static CPHF",
    # The other fits, up to the next run.
    aside=r"(?s)(?:FINAL RESULTS END|ELASTIC DATA FOR DIFFERENT NUMBER OF POINTS)"
    r".*?(?=FINAL RESULTS START|CRYSTAL CALCULATION|\Z)",
)

ELASTIC_CODE = Program(
    "ElaStic",
    r"The output of ElaStic code",
    [
        Block("C", r"  Elastic constant \(stiffness\) matrix in (?P<units>\w{1,9}):"),
        Block("S", r"  Elastic compliance matrix in (?P<units>1/\w{1,9}):"),
    ],
    "send ElaStic_2nd.out",
)

_GULP_UNITS = r" Matrix: \(Units=(?:[^=()\n]{1,30}= ?)?(?P<units>[^=()\n]{1,30})\)(?=\s*+-{20})"
GULP = Program(
    "GULP",
    r"GENERAL UTILITY LATTICE PROGRAM|Cartesian lattice vectors \(Angstroms\) :",
    [
        Block("C", "Elastic Constant" + _GULP_UNITS),
        Block("S", "Elastic Compliance" + _GULP_UNITS),
        # GULP's names for these two are the other way round from most; the units tell.
        Block("e", "Piezoelectric Strain" + _GULP_UNITS),
        Block("d", "Piezoelectric Stress" + _GULP_UNITS),
        Block("eps", r"Static dielectric constant tensor :(?=\s*+-{20})", "relative"),
    ],
    "run it with the keyword 'property'",
)

JANUS = Program(
    "janus-core",
    "",
    [
        Block(
            "C",
            r"Elastic constants \(row-major\) \[(?P<units>\w{1,9})\]",
            "",
            [45, 90],
            slice(9, None),
        )
    ],
    "",
)

MATSCIPY = Program(
    "matscipy",
    r"Cij \(gradient\) / GPa",
    [Block("C", r"C[46]{2}\]\]\s++=", "GPa")],
    "send all that fit_elastic_constants prints",
)

_PY4VASP_EPSILON = r"Macroscopic static dielectric tensor \(dimensionless\)" + rf"\s*+{_REST}"
_UP_TO = r"[^()]{0,1500}?"
PY4VASP = Program(
    "py4vasp",
    rf"(?:Elastic modulus \(kBar\)|Piezoelectric tensor \(C/m²\)){_UP_TO}clamped-ion",
    [
        Block("C", rf"Elastic modulus \((?P<units>kBar)\){_UP_TO}relaxed-ion"),
        Block("e", rf"Piezoelectric tensor \((?P<units>C/m²)\){_UP_TO}relaxed-ion"),
        Block("eps", rf"{_PY4VASP_EPSILON}{_UP_TO}relaxed-ion", "relative"),
        Block("eps", rf"{_PY4VASP_EPSILON}{_UP_TO}clamped-ion", "relative"),
    ],
    "send all that it prints, with the relaxed-ion block",
    notation="vasp",
)

# thermo_pw's data file has no heading: two matrices, each row wrapped after its fourth number.
_E = r"[ \t]*+-?[0-9]\.[0-9]{10}E[+-][0-9]{2}"
_DATA_FILE = rf"\A(?=(?:\s*+(?:{_E}){{4}}\s*?\n(?:{_E}){{2}}[ \t]*+(?:\n|\Z)){{12}})"
_NUMBERED = r"(?=\s*+i j=)"
_SI_GAMMA = r"iezoelectric tensor gamma_ij \[ ?(?P<units>C/m\^2) ?\]"
QUANTUM_ESPRESSO = Program(
    "Quantum ESPRESSO",
    r"Program (?:PWSCF|PHONON|THERMO_PW|DYNMAT) v\.[^\n]{1,40} starts",
    [
        Block("C", "Elastic constants C_ij" + _IN_BRACKETS + _NUMBERED),
        Block("S", "Elastic compliances +S_ij" + _IN_BRACKETS + _NUMBERED),
        Block("C", _DATA_FILE, "kbar", [72], slice(36)),
        Block("S", _DATA_FILE, "1/kbar", [72], slice(36, None)),
        Block("e", "Proper (?:total )?p" + _SI_GAMMA),
        Block("e", "P" + _SI_GAMMA),
        Block("d", r"iezoelectric tensor d_ij \[(?P<units>pC/N)\]" + _NUMBERED),
        # dynmat.x's title for these numbers has said F/m, which they are not.
        Block("eps", r"with zone-center polar mode contributions", "relative"),
        Block("eps", r"Electronic dielectric permittivity tensor \(F/m units\)", "relative"),
        Block("eps", r"Dielectric constant in cartesian axis *+\n", "relative"),
    ],
    "send the output of thermo_pw, of ph.x with epsil, or of dynmat.x with lperm",
    unrelaxed=r"Frozen ions\n",
)

PROGRAMS = (
    ABINIT, AFLOW, CASTEP, CRYSTAL, ELASTIC_CODE, GULP, JANUS, MATSCIPY, PY4VASP, QUANTUM_ESPRESSO,
)  # fmt: skip
