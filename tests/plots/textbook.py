"""Small crystals and their textbook constants, for the tests of the figures and of the page."""

import numpy as np

CUBE = {"lattice": (3.6 * np.eye(3)).tolist(), "species": ["Cu"], "frac_coords": [[0, 0, 0]]}
ZINC_BLENDE = {
    "lattice": (2.825 * (1 - np.eye(3))).tolist(),
    "species": ["Ga", "As"],
    "frac_coords": [[0, 0, 0], [0.25, 0.25, 0.25]],
}
HEXAGONAL = {
    "lattice": [[2.6, 0, 0], [-1.3, 1.3 * 3**0.5, 0], [0, 0, 4.9]],
    "species": ["Zn"],
    "frac_coords": [[0, 0, 0]],
}


def cubic(c11=168.0, c12=121.0, c44=75.0):
    matrix = np.diag([c11 - c12] * 3 + [c44] * 3).astype(float)
    matrix[:3, :3] += c12
    return matrix


def noisy(matrix, size=2.0):
    noise = np.random.default_rng(0).normal(scale=size, size=np.shape(matrix))
    return matrix + ((noise + noise.T) / 2 if noise.shape[0] == noise.shape[1] else noise)


AUXETIC = [[60, 20, 1], [20, 35, 0], [1, 0, 45]]  # a sheet, in N/m
E14 = np.hstack([np.zeros((3, 3)), 0.16 * np.eye(3)])

KINDS = {
    "elastic": (CUBE, noisy(cubic())),
    "compliance": (CUBE, np.linalg.inv(noisy(cubic()))),
    "dielectric": (HEXAGONAL, noisy(np.diag([8.0, 8.0, 10.0]), 0.2)),
    "piezoelectric": (ZINC_BLENDE, noisy(E14, 0.005)),
}
