"""Typed results. The same classes give the HTTP schemas and serve the library and the client."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from starg.crystal.results.model import Matrix, Model, unless_carried
from starg.crystal.results.properties import Averages as Averages  # named by released pickles
from starg.crystal.results.properties import Moduli, Properties, Sheet
from starg.crystal.tensor.export import to_pymatgen


class Slab(Model):
    """How the 6×6 of a slab calculation was written, before it became a sheet's 3×3."""

    units: str
    notation: Literal["voigt", "vasp", "kelvin"]


class Conventions(Model):
    """How the record was read. The result's ``tensor`` is written the same way."""

    kind: str
    units: str
    notation: Literal["voigt", "vasp", "kelvin"]
    frame: Literal["structure", "ieee", "lammps"] | list[list[float]]
    cif_axes: Literal["pymatgen", "ase"] | None
    magnetic: bool
    repair: bool
    point_group: str | None = None
    """Present if the record declared its group."""
    slab: Slab | None = None


class Group(Model):
    """A crystal's point and space group at one tolerance."""

    point_group: str
    """Hermann–Mauguin symbol, such as m-3m."""
    space_group_number: int | None
    """Null if the record declared its point group."""
    space_group_symbol: str | None
    symprec: float
    """In Å."""


class Symmetry(Group):
    """The symmetry that was enforced."""

    order: int | None
    """Null for isotropic."""
    laue_class: str
    crystal_system: str
    finder: Literal["spglib", "fast", "declared"]


class Stability(Model):
    """Born's criterion and the least eigenvalue of the Kelvin form (GPa), at each stage."""

    stable_input: bool
    stable_symmetrized: bool
    """After the projection, before repair. For a predicted tensor, true proves nothing."""
    stable_output: bool
    floor: float
    min_eigenvalue_input: float
    min_eigenvalue_symmetrized: float
    min_eigenvalue_output: float


class Harmonics(Model):
    """Shares of the energy by angular momentum: l0, l2 and l4 for an elastic tensor."""

    before: dict[str, float]
    after: dict[str, float]


class Certificate(Model):
    """What was removed. Energies are squared norms of Kelvin matrices, in GPa² for elastic."""

    version: Literal[1]
    total_energy: float
    """Of the symmetric part of the input."""
    asymmetry_energy: float
    forbidden_energy: float
    repair_energy: float
    forbidden_fraction_before: float
    forbidden_fraction_after: float
    """Measured on the returned numbers."""
    stability: Stability | None
    """Null for a kind that need not be positive definite."""
    irreps: dict[str, float] | None = None
    """The input's energy by Mulliken label. The first irrep is the allowed one."""
    harmonics: Harmonics | None = None
    generators: list[Matrix] | None = None
    """3×3 matrices in the structure's axes that generate the point group."""


class Standard(Model):
    """The corrected tensor in IEEE axes, Voigt notation and the kind's default unit."""

    rotation: Matrix
    """3×3; its rows are the IEEE axes, in the structure's axes."""
    tensor: Matrix
    constants: dict[str, float]
    """The independent entries."""


class Notice(Model):
    """A warning."""

    code: str
    message: str
    fix: dict[str, Any] | None = None
    """Options to add to the record, where starg can tell which."""
    alternatives: list[dict[str, Any]] | None = None
    """Other fixes that fit as well, and give another tensor."""


class Result(Model):
    """A corrected tensor and its certificate."""

    index: int | None = None
    """The record's position, in a batch."""
    id: Any = None
    metadata: Any = None
    status: Literal["unchanged", "symmetrized", "repaired", "unstable"]
    tensor: Matrix
    """6×6, 3×6 or 3×3, in the record's own units, notation and frame."""
    conventions: Conventions
    symmetry: Symmetry
    certificate: Certificate
    standard: Standard | None = None
    moduli: Moduli | None = None
    sheet: Annotated[Sheet | None, *unless_carried("layer_modulus")] = None
    properties: Annotated[Properties | None, *unless_carried("softest_mode")] = None
    """With the option ``properties``; null for a kind that has none."""
    warnings: list[Notice]

    def to_pymatgen(self) -> Any:
        """The corrected tensor for pymatgen, in the axes of ``tensor`` and the kind's default unit.

        A stiffness is an ``ElasticTensor`` in GPa. The other kinds give a ``ComplianceTensor``, a
        ``PiezoTensor`` or a ``SquareTensor``, and a sheet a rank-4 ``Tensor`` in its xy plane.
        """
        written = self.conventions
        return to_pymatgen(self.tensor, written.kind, written.units, written.notation)

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        """What to read first. ``to_dict()`` has the rest."""
        if self.id is not None:
            yield "id", self.id
        yield "status", self.status
        yield "kind", self.conventions.kind
        yield "point_group", self.symmetry.point_group
        yield "forbidden_fraction", float(f"{self.certificate.forbidden_fraction_before:.3g}")
        yield "warnings", [warning.code for warning in self.warnings]


class Error(Model):
    """Why a record failed."""

    code: str
    message: str


class Failure(Model):
    """Stands in a batch for a record that could not be corrected."""

    index: int
    id: Any = None
    metadata: Any = None
    error: Error


class Check(Model):
    """One of the checks of ``verify``."""

    name: str
    passed: bool
    detail: str


class Verification(Model):
    """The verdict of ``verify``. It is true if every check passed."""

    valid: bool
    checks: list[Check] = Field(default_factory=list)

    def __bool__(self) -> bool:
        return self.valid


class SymmetryReport(Model):
    """The symmetry of a structure."""

    id: Any = None
    metadata: Any = None
    symmetry: Symmetry
    independent_constants: list[str]
    """Their names in IEEE axes, such as C11."""
    rotation: Matrix
    """3×3; its rows are the IEEE axes, in the structure's axes."""
    generators: list[Matrix]
    tolerances: list[Group]
    """The group at other values of symprec; one at which the search fails is left out."""
    warnings: list[Notice]


def read_entry(entry: dict[str, Any]) -> Result | Failure:
    """One entry of a batch's output."""
    return Result.from_dict(entry) if "certificate" in entry else Failure.from_dict(entry)
