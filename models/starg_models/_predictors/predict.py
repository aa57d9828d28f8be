"""Structures from files → records for ``starg batch`` and the batch route."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from starg._internal import OPTION_NAMES, read_file
from starg.errors import StargError
from starg_models._files import holds_records, read_records
from starg_models._predictors.crystal import plain, standardize
from starg_models._predictors.data import CONVENTIONS, read_record_structure
from starg_models._predictors.elastic import ElasticPredictor
from starg_models._predictors.saving import kind_of
from starg_models.errors import DataError

# Options that describe the input's own tensor or axes must not reach the predicted one.
KEPT_OPTIONS = OPTION_NAMES - {*CONVENTIONS, "cif_axes", "point_group"}


def read_inputs(paths: Iterable[Path]) -> Iterator[tuple[str, dict[str, Any] | StargError]]:
    """Each structure as a record with an ``id``, or the reason there is none, after its place."""
    for path in paths:
        try:
            items = read_records(path) if holds_records(path) else [read_file(path)]
            for index, item in enumerate(items):
                place = f"{path}:{index}" if holds_records(path) else str(path)
                yield place, item if isinstance(item, StargError) else _as_record(item, place)
        except StargError as error:
            yield str(path), error
        except OSError as error:
            yield str(path), DataError(f"cannot read it: {error.strerror}")


def predict_record(model: ElasticPredictor, given: dict[str, Any], cif_axes: str) -> dict[str, Any]:
    """The record to send on. Its structure always states the axes that the tensor is in."""
    if given.get("kind") == "elastic_2d":
        raise DataError("its kind is elastic_2d, and the predictors know only bulk crystals")
    cell = read_record_structure(given, cif_axes)
    crystal = standardize(cell)
    metadata = given.get("metadata")
    if not isinstance(metadata, dict) or "predictor" in metadata:
        metadata = {} if metadata is None else {"given": metadata}
    predictor = {"kind": kind_of(model), "cautions": model.cautions(crystal)}
    kept = {name: value for name, value in given.items() if name in KEPT_OPTIONS}
    if not isinstance(kept.get("properties", False), bool):  # the user's own data, and no option
        del kept["properties"]
    return {
        "id": given["id"],
        "structure": plain(cell),
        "tensor": model.predict([crystal])[0].tolist(),
        **CONVENTIONS,  # stated, so that a batch's defaults cannot give the tensor another meaning
        "metadata": {**metadata, "predictor": predictor},
        **kept,
    }


def _as_record(item: Any, place: str) -> dict[str, Any]:
    record = item if isinstance(item, dict) and "structure" in item else {"structure": item}
    return {"id": record.get("material_id", place), **record}
