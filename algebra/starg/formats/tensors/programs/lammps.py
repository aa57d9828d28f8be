"""The constants that LAMMPS's examples ELASTIC and ELASTIC_T print, on the screen or in the log.

They are in the axes of the simulation box. Which of the crystal's axes those are, only the input
script knows, so no frame is stated.
"""

import re
from dataclasses import replace
from itertools import islice

from starg.errors import InvalidTensor
from starg.formats.tensors.data import TensorData, Wanted
from starg.formats.tensors.freeform.named import read_named
from starg.formats.tensors.freeform.stated_units import read_units
from starg.formats.text import to_number

_BANNER = re.compile(r"LAMMPS(?<![^\n]LAMMPS) \([0-9]{1,2} [A-Z][a-z]{2} [0-9]{4}")
# The log also echoes each command, which starts with `print`.
_CONSTANT = re.compile(
    r"(?m)^[ \t]*+(?:Elastic Constant )?(C[1-6]{2})(?:all)?[ \t]*+=[ \t]*+(\S++)"
    r"(?:[ \t]*+(?:±|\+/?-)[ \t]*+\S++)?[ \t]*+(\S*+)"
)
_COMMAND = re.compile(r'(?m)^[ \t]*+print "Elastic Constant (C[1-6]{2})')
_MARKS = ("Elastic Constant C11all", 'print "Elastic Constant', "Loop time of ")


def is_lammps(text: str) -> bool:
    return bool(_BANNER.search(text)) or any(mark in text for mark in _MARKS)


def read_lammps(text: str, wanted: Wanted) -> TensorData:
    """The stiffness, in the units that the script's ``cunits`` names."""
    matches = list(islice(_CONSTANT.finditer(text), 1001))
    found = [match.groups() for match in matches]
    if not found or len(found) > 1000:
        raise InvalidTensor(
            f"the LAMMPS output has {'over 1000' if found else 'no'} lines such as 'Elastic "
            "Constant C11 = 151 GPa'; send the log of one finished run of the elastic example"
        )
    where = "the LAMMPS output"
    # A script may print fewer than all 21, but a finished run goes on after them.
    stops = len(found) < 21 and "Loop time of " in text and text[matches[-1].end() :].isspace()
    if stops or not {name for name, _, _ in found}.issuperset(_COMMAND.findall(text)):
        raise InvalidTensor(f"{where} is cut short: a constant that it was to print is missing")
    spellings = {units for _, _, units in found}
    if len(spellings) > 1:
        raise InvalidTensor(f"{where} is cut short, or gives its constants in several units")
    pairs = [
        (name, to_number(word, f"{name} in {where}", InvalidTensor)) for name, word, _ in found
    ]
    data = read_named(pairs, wanted)
    if not (spelling := spellings.pop()):
        return data
    kinds = [kind for kind in wanted.kinds if kind.symbol == "C"]
    units, scale = read_units(spelling, where, *kinds)
    return replace(data, values=data.values * scale, units=units)
