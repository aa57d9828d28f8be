"""How much of a band-limited signal on the sphere an octahedral or icosahedral orbit resolves.

Random signals are fitted on one orbit, and tested at 4,000 other points. At degree 4, 24 points fix
24 of the 25 coefficients, so a least-norm fit should score about 0.96.
"""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation
from sklearn.metrics import r2_score

from starg._internal import Array
from starg.groups import FiniteGroup, icosahedral, octahedral, so3
from starg_models._studies.context import Context
from starg_models._studies.report import Report, Seeds, Table

_PAPER = {1: "1.000, 1.000", 2: "1.000, 1.000", 3: "1.000, 1.000", 4: "0.908, 1.000"}
_DEGREES = range(1, 8)


def run(context: Context) -> Report:
    groups = {"Octahedral, 24 frames": octahedral(), "Icosahedral, 60 frames": icosahedral()}
    rows = [
        [
            degree,
            (degree + 1) ** 2,
            *(
                Seeds([_score(group, degree, seed, context) for seed in context.seeds])
                for group in groups.values()
            ),
            _PAPER.get(degree),
        ]
        for degree in context.steps(_DEGREES)
    ]
    table = Table("Test R²", ["Degree", "Harmonics", *groups, "Paper, in that order"], rows)

    def draw(axes: Any) -> None:
        for name in groups:
            axes.plot(_DEGREES, list(map(float, table.column(name))), marker="o", label=name)
        axes.set(xlabel="highest degree in the signal", ylabel="test R²")

    return Report([table], draw)


def _score(group: FiniteGroup, degree: int, seed: int, context: Context) -> float:
    """Fit random signals on the orbit of a random direction, and test them at random ones."""
    rng = np.random.default_rng(seed)
    signals, tests = context.pick((300, 4000), (30, 300))
    turns = Rotation.from_quat(rng.normal(size=(1 + tests, 4))).as_matrix()
    orbit, dense = _harmonics(group.matrices @ turns[0], degree), _harmonics(turns[1:], degree)
    true = rng.normal(size=(orbit.shape[1], signals))
    fitted = np.linalg.lstsq(orbit, orbit @ true, rcond=1e-10)[0]
    return float(r2_score(dense @ true, dense @ fitted))


def _harmonics(turns: Array, degree: int) -> Array:
    """Orthonormal real harmonics at the images of z: the middle columns of Wigner's matrices."""
    irreps = so3(degree).irreps.values()
    return np.hstack([np.sqrt(irrep.dim) * irrep(turns)[..., irrep.dim // 2] for irrep in irreps])
