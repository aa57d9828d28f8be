"""What the words and labels around a tensor say about it: its kind, its units and its order."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from starg.errors import InvalidTensor
from starg.formats.tensors.data import Kind, TensorData
from starg.formats.tensors.freeform.stated_units import Stated, stated_units

_AXES = str.maketrans("123", "xyz")
_PAIR = re.compile(r"(?<![xyz])[xyz]{2}(?![a-z0-9])|(?<![\w.])[123]{2}(?![\w.])")
_VASP_ORDER = "xx yy zz xy yz xz"
_ORDERS = {"xx yy zz yz xz xy": "voigt", _VASP_ORDER: "vasp"}
_VASP = re.compile(r"(?:^\W*+|\bin |[(,;] ?)vasp(?:'s)?[ -](?:order|notation)\b")
_KELVIN = re.compile(r"\bmandel\b|\bkelvin[ -](?:notation|form|matrix|basis|convention)")
_COMPLIANCE = re.compile(r"complian|\bs_?\{?ij")
_STIFFNESS = re.compile(r"stiffness|\bc_?\{?ij")
_STRAIN_FORM = re.compile(r"\bd_?\{?i[jα]|piezo\w* (?:strain|charge)")


def pair_labels(text: str) -> str | None:
    """The order of the six index pairs, if the text lists each once: ``"xx yy zz yz xz xy"``."""
    pairs = ["".join(sorted(pair.translate(_AXES))) for pair in _PAIR.findall(text.lower())]
    return " ".join(pairs) if len(pairs) == len(set(pairs)) == 6 else None


def stated_notation(texts: Sequence[str]) -> str | None:
    """The notation that titles and labels spell out. The bare word "Voigt" is used for any."""
    named = (_VASP_ORDER for text in texts if _VASP.search(text.lower()))
    orders = sorted({*named, *(order for text in texts if (order := pair_labels(text)))})
    if len(orders) > 1:
        raise InvalidTensor(f"the tensor's labels give two orders: {' and '.join(orders[:2])}")
    kelvin = any(_KELVIN.search(text.lower()) for text in texts)
    if not orders:
        return "kelvin" if kelvin else None
    notation = _ORDERS.get(orders[0])
    if notation is None or (kelvin and notation != "voigt"):
        raise InvalidTensor(
            f"the tensor is labelled in the order {orders[0]}, which no notation has; "
            "put it in the order xx yy zz yz xz xy"
        )
    return "kelvin" if kelvin else notation


def named_quantity(line: str) -> str | None:
    """Which 6×6 tensor a title names. "Elastic" is said of both."""
    text = line.lower()
    compliance, stiffness = _COMPLIANCE.search(text), _STIFFNESS.search(text)
    if bool(compliance) == bool(stiffness):
        return None
    return "compliance" if compliance else "elastic"


def describe(
    data: TensorData, prose: Sequence[tuple[str, str]], kinds: Sequence[Kind], titled: bool = True
) -> TensorData:
    """Add what the prose states. Each item is a place and a line, the nearest to the tensor first.

    With ``titled``, a line that names both the tensor and its units settles them.
    """
    shape = data.values.shape
    units: set[Stated] = set()
    quantity = data.quantity
    for where, line in prose:
        here = stated_units(line, where, kinds)
        units.update(here)
        named = named_quantity(line) if shape == (6, 6) else None
        quantity = quantity or named
        if titled and here and (named or re.search(r"(?i)elastic|tensor|piezo", line)):
            break
    if len(units) > 1:
        names = sorted(f"{scale:g} {unit}".removeprefix("1 ") for unit, _, scale in units)
        raise InvalidTensor(f"the text gives the tensor two units: {' and '.join(names)}")
    unit, implied, scale = units.pop() if units else (data.units, None, 1.0)
    if unit is None and shape == (3, 6) and any(_STRAIN_FORM.search(t.lower()) for _, t in prose):
        unit, implied = strain_form_units(data), "piezoelectric"
    if {quantity, implied} == {"elastic", "elastic_2d"}:  # only the units tell these apart
        quantity = implied
    if quantity and implied and quantity != implied:
        raise InvalidTensor(f"the text calls the tensor {quantity!r}, but gives it in {unit}")
    notation = stated_notation([line for _, line in prose]) if 6 in shape else None
    notation, quantity = notation or data.notation, quantity or implied
    return replace(
        data, values=data.values * scale, units=unit, quantity=quantity, notation=notation
    )


def strain_form_units(data: TensorData) -> str:
    """The units of a piezoelectric d, whose shear entries count double. They are 10¹² apart."""
    return "C/N" if 0 < np.nanmax(np.abs(data.values)) < 1e-7 else "pC/N"
