"""Structures and tensors as people hold them → plain arrays.

Nothing here converts axes, units or Voigt order. A reader returns the numbers as they were given,
with whatever the source itself states about them, or refuses with the cause.
"""

from starg.formats.records.files import decode, read_file
from starg.formats.structures.cell import Cell
from starg.formats.structures.registry import read_structure
from starg.formats.tensors.data import TensorData
from starg.formats.tensors.registry import TENSOR_FORMATS, read_tensor
