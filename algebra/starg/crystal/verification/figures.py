"""The checks of a result's tensor and figures. Each returns its fault, or nothing."""

import math
from collections.abc import Mapping

import numpy as np

from starg.crystal.record import Record
from starg.crystal.results import Result
from starg.crystal.symmetry.axes import OrientedGroup
from starg.crystal.symmetry.forms import constant_name, independent_constants
from starg.crystal.tensor.kelvin import Array
from starg.crystal.tensor.notations import standard_convention
from starg.crystal.verification.cartesian import (
    above_floor,
    as_operator,
    expand,
    from_operator,
    harmonic_energy,
    square,
    swap_sides,
    turn,
)

TOLERANCE = 1e-12  # of a tensor's norm


class Recount:
    """Recomputes a result from full Cartesian tensors.

    It works in the structure's axes, or for a sheet in its standard ones, where z is the normal.
    """

    def __init__(
        self, record: Record, symmetry: OrientedGroup, group: Array, result: Result
    ) -> None:
        tensor, options = record.tensor, record.options
        written = tensor.convention
        self.kind, self.options, self.symmetry = written.kind, options, symmetry
        self.result, self.floor = result, record.floor
        self.axes: Array = symmetry.rotation if self.kind.planar else np.eye(3)
        self.group = group = self.axes @ group @ self.axes.T
        self.from_frame = self.axes @ symmetry.frame_axes(options.frame).T

        sent = turn(expand(written, tensor.matrix), self.from_frame)
        self.given = (sent + swap_sides(sent)) / 2 if self.kind.symmetric else sent
        self.asymmetry = square(sent - self.given) + tensor.pair_asymmetry
        self.projected = self.nearest = turn(self.given, group).mean(axis=0)
        if self.floor and options.repair:
            raised = above_floor(as_operator(self.projected, self.kind), self.floor)
            self.nearest = from_operator(raised, self.kind)
        self.output = turn(expand(written, result.tensor), self.from_frame)
        self.total = square(self.given)
        self.blur = TOLERANCE * math.sqrt(square(sent) + square(self.nearest))

    def invariant(self) -> str:
        images = list(turn(self.output, self.group))
        if self.kind.symmetric:
            images.append(swap_sides(self.output))
        moved = math.sqrt(max(square(image - self.output) for image in images))
        if moved > TOLERANCE * math.sqrt(square(self.output)):
            return f"a symmetry of the crystal changes the tensor by {moved:.3g}"
        return ""

    def stable(self) -> str:
        claimed = self.result.certificate.stability
        if claimed is None or not self.floor:
            return "" if claimed is None and not self.floor else "stability does not fit the kind"
        if claimed.floor != self.floor:
            return f"floor is {claimed.floor:g}, but the record's is {self.floor:g}"
        stages = {"input": self.given, "symmetrized": self.projected, "output": self.output}
        for stage, tensor in stages.items():
            least = self.least_eigenvalue(tensor)
            if stage == "output" and self.options.repair and least < self.floor - self.blur:
                return f"the tensor has an eigenvalue of {least:.6g}, under the floor"
            if abs(claimed[f"min_eigenvalue_{stage}"] - least) > self.blur:
                return f"min_eigenvalue_{stage} should be {least:.12g}"
            if abs(least) > self.blur and claimed[f"stable_{stage}"] != (least > 0):
                return f"stable_{stage} should be {least > 0}"
        return ""

    def is_nearest(self) -> str:
        distance = math.sqrt(square(self.output - self.nearest))
        if distance > self.blur:
            return f"the nearest admissible tensor is {distance:.3g} away from this one"
        return ""

    def energies(self) -> str:
        certificate = self.result.certificate
        forbidden = square(self.given - self.projected)
        expected = {
            "total_energy": self.total,
            "asymmetry_energy": self.asymmetry,
            "forbidden_energy": forbidden,
            "repair_energy": square(self.nearest - self.projected),
        }
        for name, value in expected.items():
            if not self._same_energy(certificate[name], value):
                return f"{name} should be {value:.12g}"
        removed = certificate.forbidden_energy + certificate.repair_energy
        if not self._same_energy(removed, square(self.given - self.output)):
            return "the energies do not add up to the distance between input and output"
        if not self._same_share(certificate.forbidden_fraction_before, forbidden, self.total):
            return "forbidden_fraction_before is not forbidden_energy / total_energy"
        if not 0 <= certificate.forbidden_fraction_after <= TOLERANCE**2:
            return "forbidden_fraction_after is not that of an invariant tensor"
        return ""

    def status(self) -> str:
        """Within round-off of a threshold, the status on either side of it is right."""
        changed = self.asymmetry + square(self.given - self.projected)
        allowed = set()
        if changed >= 1e-19 * self.total:
            allowed.add("symmetrized")
        if changed <= 1e-17 * self.total:
            allowed.add("unchanged")
        if self.floor:
            limit, name = (self.floor, "repaired") if self.options.repair else (0, "unstable")
            margin = self.least_eigenvalue(self.projected) - limit
            if margin <= self.blur:
                allowed = {name} | (allowed if margin >= -self.blur else set())
        if self.result.status not in allowed:
            return f"status should be {' or '.join(sorted(allowed))}"
        return ""

    def irreps(self) -> str:
        """An irrep's energy is the character sum of the overlaps of the tensor with its images."""
        claimed, setting = self.result.certificate.irreps or {}, self.symmetry.setting
        sent_standard = self.result.standard is None or self.options.frame == "ieee"
        rotation = self.symmetry.rotation if sent_standard else self.result["standard"].rotation
        rotation = rotation @ self.axes.T
        images = turn(self.given, rotation.T @ setting.matrices @ rotation)
        overlaps = images.reshape(len(images), -1) @ self.given.ravel()
        expected: dict[str, float] = {}
        for irrep in setting.group.irreps.values():
            share = irrep.dim * (irrep.character(np.arange(len(images))) * overlaps).mean().real
            expected[irrep.real_label] = expected.get(irrep.real_label, 0) + share
        if claimed.keys() != expected.keys():
            return f"the irreps should be {', '.join(expected)}"
        for label, value in expected.items():
            if not abs(claimed[label] - value) <= TOLERANCE * self.total:
                return f"the energy of {label} should be {value:.12g}"
        return ""

    def harmonics(self) -> str:
        degrees = range(0, self.given.ndim + 1, 2) if self.kind.symmetric else (1, 2, 3)
        for stage, tensor in (("before", self.given), ("after", self.output)):
            claimed: Mapping[str, float] = self.result.certificate["harmonics"][stage]
            for degree in degrees:
                share = claimed.get(f"l{degree}", math.nan)
                if not self._same_share(share, harmonic_energy(tensor, degree), square(tensor)):
                    return f"the l{degree} share {stage} is not the tensor's"
        return ""

    def standard(self) -> str:
        standard, matrices = self.result["standard"], self.symmetry.setting.matrices
        rotation = standard.rotation
        if rotation.shape != (3, 3) or standard.tensor.shape != self.kind.shape:
            return "its matrices have the wrong shape"
        rotation = rotation @ self.axes.T
        if self.kind.planar and not abs(rotation[2, 2]) > 1 - 1e-12:
            return "its z is not the sheet's normal"
        overlaps = (rotation @ self.group @ rotation.T).reshape(-1, 9) @ matrices.reshape(-1, 9).T
        proper = np.abs(rotation @ rotation.T - np.eye(3)).max() < 1e-9 < np.linalg.det(rotation)
        if not (proper and np.abs(overlaps.max(axis=1) - 3).max() < 1e-9):
            return "its rotation does not lead to standard axes"
        # Equivalent standard axes exist; a tensor sent in them is its own standard form.
        axes = self.from_frame.T if self.options.frame == "ieee" else rotation
        claimed = expand(standard_convention(self.kind), standard.tensor)
        if not math.sqrt(square(turn(self.output, axes) - claimed)) <= self.blur:
            return "its tensor is not the result's tensor in those axes"
        entries = {
            constant_name(self.kind, row, column): value
            for (row, column), value in np.ndenumerate(standard.tensor)
        }
        for name, value in standard.constants.items():
            if entries.get(name) != value:
                return f"{name!r:.20} is not that entry of its tensor"
        names = independent_constants(self.symmetry.acting, self.kind).keys()
        if standard.constants.keys() != names:
            return f"its constants should be {', '.join(names) or 'none'}"
        return ""

    def least_eigenvalue(self, tensor: Array) -> float:
        return float(np.linalg.eigvalsh(as_operator(tensor, self.kind))[0])

    def _same_energy(self, claimed: float, value: float) -> bool:
        return claimed >= 0 and abs(math.sqrt(claimed) - math.sqrt(value)) <= self.blur

    @staticmethod
    def _same_share(claimed: float, part: float, whole: float) -> bool:
        share = part / whole if whole else 0.0
        return claimed >= 0 and abs(math.sqrt(claimed) - math.sqrt(share)) <= TOLERANCE
