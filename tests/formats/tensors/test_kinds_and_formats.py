"""The readers know kinds and units only from the table, and formats only from the registry."""

import numpy as np
import pytest

from formats.samples import read, table
from starg.crystal.tensor.kinds import KINDS
from starg.errors import InvalidTensor
from starg.formats import read_tensor
from starg.formats.tensors.registry import FORMATS


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: f"{kind.name}-{kind.symbol}")
def test_every_kind_has_its_named_constants(kind):
    row, column = (kind.indices[size - 1] for size in kind.shape)
    data = read_tensor({f"{kind.symbol}{row}{column}": 2.5}, kind, KINDS)
    assert (data.quantity, data.values.shape, data.values[-1, -1]) == (kind.name, kind.shape, 2.5)


@pytest.mark.parametrize(
    ("kind", "unit"), [(k, unit) for k in KINDS for unit in k.units if unit != "relative"]
)
def test_a_title_can_state_every_unit(kind, unit):
    data = read_tensor(f"The tensor ({unit})\n{table(np.ones(kind.shape))}", kind, KINDS)
    assert (data.quantity, kind.units[data.units]) == (kind.name, kind.units[unit])


def test_what_is_no_tensor_is_told_every_format():
    with pytest.raises(InvalidTensor) as refusal:
        read(object())
    assert all(form.name in str(refusal.value) for form in FORMATS)
