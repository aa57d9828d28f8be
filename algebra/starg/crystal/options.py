"""The options of a record, checked once for HTTP, the command line and the library."""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from starg.crystal.tensor.group_names import group_name
from starg.crystal.tensor.kinds import KIND_NAMES, UNITS, find_kind, is_unit
from starg.errors import InvalidOption
from starg.formats.values import suggest

Matrix3 = Annotated[
    list[Annotated[list[float], Field(min_length=3, max_length=3)]],
    Field(min_length=3, max_length=3),
]

_SYMPREC = 0.01
_FRAMES = ("structure", "ieee", "lammps")
_ROTATION_TOLERANCE = 2e-3  # admits a rotation printed to three decimals
_SCALARS = frozenset({str, float, int, bool, type(None)})


class SymmetryOptions(BaseModel):
    """How the point group of a structure is found."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    kind: str = Field(
        default="elastic",
        description="The physical quantity that the tensor holds.",
        json_schema_extra={"enum": list(KIND_NAMES)},
    )
    cif_axes: Literal["pymatgen", "ase"] | None = Field(
        default=None,
        description="The Cartesian axes given to a CIF: pymatgen (c ∥ z, the default) or "
        "ase (a ∥ x, b in xy).",
    )
    symprec: Annotated[float, Field(ge=1e-10, le=1)] | Literal["auto"] = Field(
        default=_SYMPREC,
        description="Distance tolerance of the search, in Å. With auto, starg chooses it.",
    )
    finder: Literal["spglib", "fast"] = Field(
        default="spglib", description="fast uses moyopy, and spglib where moyopy is in doubt."
    )
    magnetic: bool = Field(default=False, description="Whether magnetic moments lower the group.")

    @property
    def tolerance(self) -> float:
        """``symprec`` as a number. Until one has been chosen, ``auto`` stands for the default."""
        return _SYMPREC if self.symprec == "auto" else self.symprec

    @field_validator("symprec", mode="before")
    @classmethod
    def _number_or_auto(cls, symprec: Any) -> Any:
        if isinstance(symprec, str) and symprec != "auto":
            raise ValueError("should be a number or 'auto'")
        return symprec

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KIND_NAMES:
            raise ValueError(f"should be one of {', '.join(KIND_NAMES)}")
        return kind


class Options(SymmetryOptions):
    """How a tensor is read, corrected and reported."""

    units: str | None = Field(
        default=None,
        description="The tensor's units; for each kind the first is the default. "
        + " ".join(f"{kind}: {', '.join(units)}." for kind, units in UNITS.items()),
    )
    notation: Literal["voigt", "vasp", "kelvin"] | None = Field(
        default=None,
        description="voigt (xx yy zz yz xz xy, the default), vasp (xx yy zz xy yz zx) or kelvin.",
    )
    frame: Literal["structure", "ieee", "lammps"] | Matrix3 = Field(
        default="structure",
        description="The tensor's axes. lammps has x along the cell's first vector and its second "
        "in the xy plane. A matrix has them as rows, in the structure's axes.",
    )
    repair: bool = Field(default=True, description="Whether to raise eigenvalues to the floor.")
    floor: float | None = Field(
        default=None,
        ge=1e-30,
        le=1e12,
        description="The least eigenvalue of the Kelvin form, in the kind's default unit "
        "whatever `units` is. For elastic: 0.001 GPa.",
    )
    detail: Literal["full", "brief"] = Field(
        default="full",
        description="brief leaves out irreps, harmonics, generators, standard and moduli.",
    )
    strict: bool = Field(default=False, description="Whether a warning is an error.")
    point_group: str | None = Field(
        default=None,
        description="A group to enforce with no search, in its standard orientation: a "
        "Hermann–Mauguin or Schoenflies name, or isotropic. The structure is then optional.",
    )
    properties: bool = Field(
        default=False,
        description="Whether to add density, hardness, sound velocities, directional extremes "
        "and the like, for a stiffness or a compliance.",
    )

    @field_validator("point_group")
    @classmethod
    def _known_group(cls, name: str | None) -> str | None:
        return name if name is None else group_name(name)

    @field_validator("frame", mode="before")
    @classmethod
    def _proper_rotation(cls, frame: Any) -> Any:
        if isinstance(frame, str) and frame in _FRAMES:
            return frame
        try:
            matrix = np.asarray(frame)
        except ValueError:
            matrix = np.empty(0)
        if matrix.shape != (3, 3) or matrix.dtype.kind not in "iuf":
            raise ValueError("should be 'structure', 'ieee', 'lammps' or a 3×3 rotation matrix")
        matrix = matrix.astype(float)
        if not (
            np.abs(matrix).max() < 2
            and np.abs(matrix @ matrix.T - np.eye(3)).max() < _ROTATION_TOLERANCE
        ):
            raise ValueError("is not a rotation: its rows should be orthonormal")
        if np.linalg.det(matrix) < 0:
            raise ValueError("is a reflection, not a rotation; negate one row")
        return matrix.tolist()


# The options as keywords, for editors and type checkers. A test holds these to the classes above.
class SymmetryKeywords(TypedDict, total=False):
    kind: str
    cif_axes: Literal["pymatgen", "ase"] | None
    symprec: float | Literal["auto"]
    finder: Literal["spglib", "fast"]
    magnetic: bool


class LayerKeywords(SymmetryKeywords, total=False):
    """Those that ``PhysicalityLayer`` honours. It refuses any other."""

    units: str | None
    notation: Literal["voigt", "vasp", "kelvin"] | None
    frame: Literal["structure", "ieee", "lammps"] | ArrayLike
    repair: bool
    floor: float | None
    point_group: str | None


class Keywords(LayerKeywords, total=False):
    detail: Literal["full", "brief"]
    strict: bool
    properties: bool


class Labels(TypedDict, total=False):
    id: Any
    metadata: Any


class RecordKeywords(Keywords, Labels, total=False): ...


class SurveyKeywords(SymmetryKeywords, Labels, total=False): ...


def refuse_unknown(fields: Iterable[object], known: Collection[str]) -> None:
    """Raise ``InvalidOption`` for the first unknown field, with the nearest known name."""
    for field in fields:
        if field not in known:
            hint = suggest(str(field), known) or f"; known: {', '.join(sorted(known))}"
            raise InvalidOption(f"unknown field {field!r:.60}{hint}")


def parse_options(fields: Mapping[str, Any]) -> Options:
    """Checked options, or ``InvalidOption`` naming the field at fault."""
    refuse_unknown(fields, OPTION_NAMES)
    scalars = _SCALARS.issuperset(map(type, fields.values()))
    return (_remembered if scalars else _checked)(**fields)


def _checked(**fields: Any) -> Options:
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in fields.items()}
    try:
        options = Options.model_validate(plain)
    except ValidationError as error:
        first = error.errors()[0]
        message = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
        got = first["input"]
        short = isinstance(got, str | float | bool | None) or (type(got) is int and abs(got) < 1e20)
        shown = f", not {got!r:.40}" if short else ""
        raise InvalidOption(f"{first['loc'][0]} {message}{shown}") from None
    # As a batch's default, a unit may be meant for a kind that only the records name.
    if options.units is not None and not is_unit(options.units):
        find_kind(options.kind, options.units)
    return options


_remembered = lru_cache(maxsize=64, typed=True)(_checked)
OPTION_NAMES = frozenset(Options.model_fields)
