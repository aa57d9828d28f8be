"""Training data: the de Jong elastic tensors through matminer, or records from a file."""

import contextlib
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import starg
from starg._internal import Array, Cell, read_structure, unwrap
from starg.errors import RecordError
from starg_models._extras import require
from starg_models._files import read_records
from starg_models._predictors.crystal import plain
from starg_models._predictors.stacks import as_stack
from starg_models.errors import DataError, DataUnavailable

DE_JONG = "elastic_tensor_2015"

# `elastic_tensor` is left out on purpose: in the public sets it is in IEEE axes, not the cell's.
_TENSOR_FIELDS = ("elastic_tensor_original", "tensor")
CONVENTIONS = {"kind": "elastic", "units": "GPa", "notation": "voigt", "frame": "structure"}
_DOUBTS = {
    "frame_mismatch": "are the tensors in Voigt order, and in their structures' axes?",
    "implausible_magnitude": "are the tensors in GPa?",
}
_FALSE_ALARMS = 0.005  # the share of sound DFT tensors that the layer may warn about


@dataclass(frozen=True, eq=False)
class ElasticData:
    """n crystals: ``ids``, ``structures``, and Voigt ``tensors`` (n, 6, 6) in GPa in their axes."""

    ids: list[str]
    structures: list[dict[str, Any]]
    tensors: Array

    def __repr__(self) -> str:
        return f"<ElasticData of {len(self.ids)} crystals>"


def load_elastic_data(path: str | os.PathLike[str] | None = None) -> ElasticData:
    """The 1,181 crystals of de Jong et al. (2015), downloaded by matminer, or those in ``path``.

    The file is a JSON list or NDJSON, gzipped or not, or matminer's own copy of the set. A record
    has ``structure``, and ``elastic_tensor_original`` or ``tensor``: 6×6 Voigt, in GPa, in the
    structure's axes.
    """
    return elastic_data(download(DE_JONG) if path is None else load_records(Path(path)))


def elastic_data(records: list[dict[str, Any]]) -> ElasticData:
    """The structures and tensors of these records."""
    ids, structures, tensors = [], [], []
    for index, record in enumerate(records):
        ids.append(str(record.get("id", record.get("material_id", index))))
        try:
            structures.append(plain(read_record_structure(record)))
            tensors.append(_tensor(record))
        except (RecordError, DataError) as error:
            raise DataError(f"record {index} (id {ids[-1]}): {error}") from error
    return ElasticData(ids, structures, np.array(tensors))


def doubts(data: ElasticData) -> list[str]:
    """Signs that the tensors are not in the axes, order or units that training assumes."""
    results = starg.enforce_many(data.structures, data.tensors, ids=data.ids, detail="brief")
    notes = []
    for code, meaning in _DOUBTS.items():
        found = [
            result.id
            for result in results
            if isinstance(result, starg.Result) and any(w.code == code for w in result.warnings)
        ]
        if len(found) > _FALSE_ALARMS * len(results):
            share = f"{len(found)} of {len(results)} records, such as {found[0]}"
            notes.append(f"{code} in {share}: {meaning}")
    return notes


def read_record_structure(record: dict[str, Any], cif_axes: str = "pymatgen") -> Cell:
    """The ``structure`` of a record, read as the service would read it."""
    if "structure" not in record:
        raise DataError("it has no 'structure'")
    return read_structure(record["structure"], cif_axes=record.get("cif_axes") or cif_axes)


def _tensor(record: dict[str, Any]) -> Array:
    for option, expected in CONVENTIONS.items():
        if record.get(option, expected) != expected:
            raise DataError(f"training needs {option} {expected!r}, not {record[option]!r}")
    for name in _TENSOR_FIELDS:
        if name in record:
            return np.asarray(as_stack([record[name]], 1, repr(name))[0])
    hint = "; 'elastic_tensor' is not used, as it is in IEEE axes" * ("elastic_tensor" in record)
    raise DataError(f"it has no 'elastic_tensor_original' or 'tensor' in the cell's axes{hint}")


def load_records(path: Path) -> list[dict[str, Any]]:
    """The records of a file; a pandas table in ``split`` form, as matminer keeps them, will do."""
    records = list(read_records(path))
    if len(records) == 1 and isinstance(table := records[0], dict) and "columns" in table:
        try:
            rows = [map(unwrap, row) for row in table.get("data", [])]
            records = [dict(zip(table["columns"], row, strict=True)) for row in rows]
        except (TypeError, ValueError) as error:
            raise DataError(f"{path} is a table whose rows do not fit its columns") from error
    if not records:
        raise DataError(f"{path} holds no records")
    for index, record in enumerate(records):
        if not isinstance(record, dict):
            fault = record if isinstance(record, RecordError) else "not a JSON object"
            raise DataError(f"{path}: record {index}: {fault}")
    return records


def download(name: str) -> list[dict[str, Any]]:
    """The records of one of matminer's data sets, from its cache or the network."""
    datasets = require("matminer.datasets")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "starg"
    home = os.environ.get("MATMINER_DATA", str(cache))
    copy = Path(home).expanduser() / f"{name}.json.gz"
    cached = copy.exists()
    try:
        with contextlib.redirect_stdout(sys.stderr):
            frame = datasets.load_dataset(name, data_home=home)
        if frame is None or "structure" not in frame:
            raise ValueError("it holds no table of structures")
    except Exception as error:  # a damaged file raises whatever gzip, monty or pandas does
        if cached:
            fault = f"could not open its copy of {name!r} ({error}); delete {copy}, or"
        else:
            with contextlib.suppress(OSError):  # matminer would trust what it left, next time
                copy.unlink()
            fault = f"could not download {name!r} to {home} ({error});"
        raise DataUnavailable(
            f"matminer {fault} give a local copy with --data FILE, or to load_elastic_data(path)"
        ) from error
    return list(frame.to_dict("records"))
