"""Made-up crystals of five systems, with admissible tensors that depend on their structure."""

import numpy as np
import pytest

import starg
import starg_models

CATIONS, ANIONS = ("Li", "Na", "Mg", "Ca", "Ti", "Zn"), ("O", "S", "N")
STIFFNESS = np.array(
    [
        [300, 90, 70, 25, 12, 8],
        [90, 260, 80, -20, 6, -9],
        [70, 80, 200, 4, -10, 3],
        [25, -20, 4, 70, 2, 5],
        [12, 6, -10, 2, 90, 18],
        [8, -9, 3, 5, 18, 110],
    ],
    dtype=float,
)
# A lattice of unit scale, the cations' sites and the anions'.
PROTOTYPES = {
    "cubic": ([[0, 0.75, 0.75], [0.75, 0, 0.75], [0.75, 0.75, 0]], [[0, 0, 0]], [[0.5, 0.5, 0.5]]),
    "trigonal": (
        [[1, 0, 0], [-0.5, 0.75**0.5, 0], [0, 0, 1.6]],
        [[0, 0, 0]],
        [[1 / 3, 2 / 3, 0.24], [2 / 3, 1 / 3, 0.76]],
    ),
    "tetragonal": (np.diag([1, 1, 1.25]), [[0, 0, 0]], [[0.5, 0.5, 0.5]]),
    "orthorhombic": (np.diag([1.2, 0.9, 1.4]), [[0, 0, 0]], [[0.5, 0.5, 0.38]]),
    "monoclinic": ([[1.3, 0, 0], [0, 0.95, 0], [-0.3, 0, 1.1]], [[0, 0, 0]], [[0.4, 0.5, 0.3]]),
}


@pytest.fixture(scope="session")
def structures():
    """60 crystals, which go through the five systems in turn."""
    rng, made = np.random.default_rng(0), []
    for lattice, first, second in 12 * list(PROTOTYPES.values()):
        cation, anion = str(rng.choice(CATIONS)), str(rng.choice(ANIONS))
        made.append(
            {
                "lattice": (rng.uniform(2.8, 3.6) * np.array(lattice)).tolist(),
                "species": [cation] * len(first) + [anion] * len(second),
                "frac_coords": first + second,
            }
        )
    return made


@pytest.fixture(scope="session")
def tensors(structures):
    sites = np.array([len(s["species"]) for s in structures])
    density = sites / np.abs(np.linalg.det([s["lattice"] for s in structures]))
    layer = starg.PhysicalityLayer.from_structures(structures)
    return layer(15 * density[:, None, None] * STIFFNESS)


@pytest.fixture(scope="session")
def ridge(structures, tensors):
    return starg_models.RidgeElastic().fit(structures[:45], tensors[:45])


@pytest.fixture(scope="session")
def boosted(structures, tensors):
    model = starg_models.BoostedElastic(max_iter=12, learning_rate=0.4, min_samples_leaf=2)
    return model.fit(structures[:45], tensors[:45])


@pytest.fixture(scope="session")
def graph(structures, tensors):
    pytest.importorskip("torch")
    model = starg_models.GraphElastic(epochs=80, batch_size=16, learning_rate=0.01)
    return model.fit(structures[:45], tensors[:45])


@pytest.fixture(params=["ridge", "boosted", "graph"])
def predictor(request):
    """Each kind of predictor, fitted to the first 45 crystals."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def rewritten():
    """The same crystal turned, in a doubled and skewed cell, shifted, with its sites shuffled."""

    def rewrite(structure, rotation):
        change, rng = np.array([[2, 0, 0], [1, 1, 0], [0, -1, 1]]), np.random.default_rng(1)
        coords = np.array(structure["frac_coords"], dtype=float)
        coords = np.vstack([coords, coords + np.eye(3)[0]]) @ np.linalg.inv(change) + rng.random(3)
        order = rng.permutation(len(coords))
        return {
            "lattice": change @ structure["lattice"] @ rotation.T,
            "species": [(2 * structure["species"])[i] for i in order],
            "frac_coords": coords[order],
        }

    return rewrite


@pytest.fixture
def no_network(monkeypatch, tmp_path):
    """matminer with an empty cache and no connection. The list holds the addresses it asked for."""
    import requests

    asked = []

    def refuse(url, **options):
        asked.append(url)
        raise requests.ConnectionError("no route to host")

    monkeypatch.setattr(requests, "get", refuse)
    monkeypatch.setenv("MATMINER_DATA", str(tmp_path / "cache"))
    return asked
