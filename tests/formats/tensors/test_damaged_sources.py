"""However an output or a document is damaged, it gives finite numbers or a ``RecordError``."""

import json
import random
from contextlib import suppress

import numpy as np
import pytest

from formats.samples import PERMITTIVITY, read
from formats.tensors import outputs
from formats.tensors.test_documents import JARVIS, MP
from formats.tensors.test_programs import OUTPUTS
from formats.test_fuzz import mutate
from starg.crystal.tensor.kinds import KIND_NAMES
from starg.errors import RecordError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DOCUMENTS = {
    "Materials Project": {"data": [MP]},
    "JARVIS": JARVIS,
    "polar": {"total": PERMITTIVITY, "e_total": 6.5},
    "matcalc": {"elastic_tensor": {"C11": 1, "C12": 0.5}, "_units": {"elastic_tensor": "eV/A^3"}},
}
SOURCES = {name: text.replace(outputs.FILLER, "") for name, (text, _) in OUTPUTS.items()}
SOURCES |= json.loads(json.dumps(DOCUMENTS, default=np.ndarray.tolist))


@pytest.mark.parametrize("name", SOURCES)
def test_a_damaged_source_is_read_or_refused(name):
    rng = random.Random(name)
    for _ in range(20):
        source = mutate(mutate(SOURCES[name], rng), rng)
        for kind in KIND_NAMES:
            with suppress(RecordError):
                data = read(source, kind)
                assert data.partial or np.isfinite(data.values).all()
