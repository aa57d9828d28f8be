"""Whether the title over a table says that it is the tensor, or something else."""

import re
from collections.abc import Iterable

from starg.formats.tensors.data import Wanted

_ELASTIC = r"elastic|stiffness|complian|\b[cs]_?\{?ij"
_DIELECTRIC = r"dielectric|permittivit|epsilon|\beps|ε"
_OWN = {
    "elastic": _ELASTIC,
    "compliance": _ELASTIC,
    "elastic_2d": _ELASTIC,
    "dielectric": _DIELECTRIC,
    "piezoelectric": r"piezo(?:electric\b(?! [gh] )|\b(?!-))|\b[de]_?\{?ij",
}
_OF_ANY_SHAPE = (
    r"eigenvector|eigenstrain|covariance|correlation matrix|(?:rotation|transformation) matri"
    r"|^\W*(?:standard |std\.? )?(?:errors?|deviations?|uncertaint\w+)(?: (?:of|in|on)\b|\W*$)"
    r"|force constant|hessian|dynamical matri|raman tensor"
)
# What else is printed in each shape. "Lattice" or "stress" alone may well describe a calculation.
_OTHERS = {
    (3, 3): r"(?:lattice|cell|basis|primitive|translation) (?:vectors|matrix)|cell_parameters"
    r"|(?:crystal|reciprocal|principal) axes\W*(?:\(|$)|\befg\b|^\W*z\*"
    r"|cell ?\((?:å|ang|bohr)\w*\)\W*$|^\W*(?:(?:real|direct|reciprocal|unit) )*"
    r"(?:lattice|cell|stress|strain)(?: parameters)?(?: ?[(\[][^()\[\]=]{1,12}[)\]]| in \S+)?\W*$"
    r"|(?:stress|strain|metric|inertia|pressure|virial) tensor|total +stress|deformation gradient"
    r"|effective (?:charge|mass)|born (?:effective )?charge|polari[sz]abilit|susceptibilit"
    r"|conductivit|thermal expansion|field gradient|shielding|positions|coordinates\W*$|forces"
    r"|refractive ind|imaginary part"
    rf"|elastic (?:tensor|constants)|stiffness|complian|(?:{_DIELECTRIC}) (?:tensor|constant)",
    (6, 6): r"photo-?elastic|elasto-?optic|piezo-?optic|pockels|electrostrict|magnetostrict"
    r"|piezoresist|viscosity|third[ -]order|flexoelectric",
    (3, 6): r"electro-?optic|non-?linear (?:optic|suscept)|second[ -]harmonic|\bshg\b"
    r"|internal[ -]strain|piezomagnet|piezoelectric [gh] |\b[gh]_?\{?ij",
}


def judge(titles: Iterable[str], wanted: Wanted) -> tuple[bool, str]:
    """Whether the titles name the tensor, and the title that names something else instead.

    The nearest title that names anything decides, by what it names first.
    """
    pattern = f"(?P<own>{_OWN[wanted.name]})|{_OF_ANY_SHAPE}|{_OTHERS[wanted.shape]}"
    for title in titles:
        text = " ".join(title.lower().split())
        if match := re.search(pattern, text):
            return (True, "") if match["own"] else (False, title.strip())
    return False, ""
