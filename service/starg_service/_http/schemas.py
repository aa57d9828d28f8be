"""The bodies of the API, for its OpenAPI description. Results are typed in the library."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from starg import Failure, Result
from starg._internal import STRUCTURE_FORMATS, TENSOR_FORMATS, Matrix3, Options, SymmetryOptions

_CSCL: dict[str, Any] = {
    "lattice": [[4.12, 0, 0], [0, 4.12, 0], [0, 0, 4.12]],
    "species": ["Cs", "Cl"],
    "frac_coords": [[0, 0, 0], [0.5, 0.5, 0.5]],
}
_RECORD: dict[str, Any] = {
    "id": "CsCl",
    "structure": _CSCL,
    "tensor": [
        [36, 8, 9, 0, 0, 0.5],
        [8, 38, 10, 0, 0, 0],
        [9, 10, 37, 0, 0, 0],
        [0, 0, 0, 7, 0, 0],
        [0, 0, 0, 0, 8, 0],
        [0.5, 0, 0, 0, 0, 9],
    ],
}
_HANDBOOK: dict[str, Any] = {"point_group": "m-3m", "tensor": {"C11": 166, "C12": 64, "C44": 80}}
_PROBLEM: dict[str, Any] = {
    "type": "about:blank",
    "title": "Unprocessable Content",
    "status": 422,
    "code": "invalid_option",
    "detail": "unknown field 'unit'; did you mean 'units'?",
    "request_id": "0b6f1c1de1f04c5f8f6f3a52c7d9e844",
}


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class PlainStructure(_Body):
    """A crystal structure."""

    lattice: Matrix3
    """The three lattice vectors as rows, in Å."""
    species: list[str | int]
    """A symbol or an atomic number for each site."""
    frac_coords: list[Annotated[list[float], Field(min_length=3, max_length=3)]]
    """n×3 fractional coordinates."""
    magmoms: list[float] | list[list[float]] | None = None
    """A magnetic moment for each site, in μB: a number or a Cartesian vector."""


_Structure = PlainStructure | dict[str, Any] | str


class _Labelled(_Body):
    id: Any = None
    """Returned as given."""
    metadata: Any = None
    """Returned as given."""


class Record(Options, _Labelled):
    """A crystal and its predicted tensor. An unknown field is refused."""

    model_config = ConfigDict(json_schema_extra={"examples": [_RECORD, _HANDBOOK]})

    structure: _Structure | None = Field(
        default=None,
        description=f"It is {STRUCTURE_FORMATS}. Leave it out if the tensor's file or document "
        "holds its own, or with `point_group`.",
    )
    tensor: list[list[float]] | list[Any] | dict[str, Any] | str = Field(
        description=f"By default a 6×6 Voigt matrix. It is {TENSOR_FORMATS}."
    )


class SymmetryRequest(SymmetryOptions, _Labelled):
    """A structure, and how to search it."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"structure": _CSCL}]})

    structure: _Structure = Field(description=f"It is {STRUCTURE_FORMATS}.")


class VerifyRequest(_Body):
    """A record as it was sent, and the result that came back."""

    record: Record
    result: Result | dict[str, Any]
    """One that is malformed fails the check named `format`."""
    as_claimed: bool = False
    """Take the options that the record leaves out from the result, as `starg.verify` does."""


class BatchRequest(_Body):
    """Records, and the options of those that do not give their own."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"items": [_RECORD], "defaults": {"detail": "brief"}}]}
    )

    items: list[Record | Any]
    """An item that is no valid record fails alone."""
    defaults: Options = Field(default_factory=Options)


class Advice(_Body):
    """A verdict on a whole batch."""

    code: str
    message: str
    fix: dict[str, Any] | None
    """Options for the whole batch. Null where no one fix serves."""


class Summary(_Body):
    """Counts over a batch, and advice on it."""

    total: int
    succeeded: int
    failed: int
    status: dict[str, int]
    """Results by status."""
    warnings: dict[str, int]
    """Warnings by code."""
    errors: dict[str, int]
    """Failures by code."""
    advice: list[Advice]
    """From a sample of the records. Empty if all looks right, or if they are too few to tell."""


class BatchResponse(_Body):
    """An entry for each item, in order."""

    results: list[Result | Failure]
    summary: Summary


class Problem(_Body):
    """An error, as RFC 9457 lays it out."""

    model_config = ConfigDict(json_schema_extra={"examples": [_PROBLEM]})

    type: str
    title: str
    status: int
    code: str
    """Stable, for programs."""
    detail: str
    """Names the field or the sites at fault."""
    request_id: str
    """Also in the X-Request-ID header and in the service's log."""


class Health(_Body):
    status: Literal["ok"]
    version: str


class Readiness(_Body):
    status: Literal["ready"]
    workers: int
    backend: str
