"""Saved models: a NumPy archive of plain arrays and one JSON header. Nothing is pickled."""

import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

import starg_models
from starg_models._files import replacing
from starg_models._predictors.elastic import ElasticPredictor, feature_names
from starg_models._predictors.trees import Arrays
from starg_models.errors import InvalidModel

# A change to the features, the standard axes or a network's layout needs a new format.
FORMAT = 1
KINDS = {"ridge": "RidgeElastic", "boosted": "BoostedElastic", "graph": "GraphElastic"}

_MAX_BYTES = 2**29
_DAMAGE = (
    OSError, EOFError, MemoryError, RuntimeError, TypeError, ValueError,
    zipfile.BadZipFile, zlib.error,
)  # fmt: skip


def save_model(model: ElasticPredictor, path: str | os.PathLike[str]) -> None:
    """Write a fitted `RidgeElastic`, `BoostedElastic` or `GraphElastic` to ``path``."""
    with replacing(Path(path)) as file:
        write_model(model, file)


def write_model(model: ElasticPredictor, file: IO[bytes]) -> None:
    """`save_model`, to an open file."""
    kind = kind_of(model)
    check_is_fitted(model, "elements_")
    header = {
        "format": FORMAT,
        "kind": kind,
        "parameters": model.get_params(),
        "features": feature_names(),
        "elements": model.elements_,
        "crystal_systems": model.crystal_systems_,
    }
    text = json.dumps(header, default=_plain)
    np.savez_compressed(file, header=np.frombuffer(text.encode(), np.uint8), **model.weights_)


def load_model(path: str | os.PathLike[str]) -> ElasticPredictor:
    """The predictor saved at ``path``. The file holds numbers and JSON; no code in it is run."""
    try:
        with open(path, "rb") as file:
            if not zipfile.is_zipfile(file):
                raise ValueError("it is not a NumPy archive")
            file.seek(0)
            with np.load(file, allow_pickle=False) as archive:
                if sum(member.file_size for member in archive.zip.infolist()) > _MAX_BYTES:
                    raise ValueError(f"it unpacks to more than {_MAX_BYTES >> 20} MiB")
                arrays = {name: np.asarray(archive[name]) for name in archive.files}
        return _restore(json.loads(arrays.pop("header").tobytes()), arrays)
    except KeyError as error:
        raise InvalidModel(f"cannot open the model {path}: it lacks {error}") from error
    except _DAMAGE as error:
        cause = getattr(error, "strerror", None) or error
        raise InvalidModel(f"cannot open the model {path}: {cause}") from error


def kind_of(model: object) -> str:
    """The name that the command line and the file give this predictor."""
    for kind, name in KINDS.items():
        if type(model).__name__ == name and isinstance(model, ElasticPredictor):
            return kind
    raise InvalidModel(f"only {', '.join(KINDS.values())} can be saved, not {type(model).__name__}")


def _restore(header: dict[str, Any], weights: Arrays) -> ElasticPredictor:
    if header["format"] != FORMAT:
        raise ValueError(
            f"it has format {header['format']!r} and this release reads {FORMAT}; upgrade starg"
        )
    if header["kind"] not in KINDS:
        raise ValueError(f"its kind {header['kind']!r} is unknown; upgrade starg")
    if header["features"] != feature_names():
        raise ValueError("it was trained on other features than this matminer gives; train again")
    if not all(a.dtype.kind in "fi" and np.isfinite(a).all() for a in weights.values()):
        raise ValueError("its weights are not finite numbers")
    parameters = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in dict(header["parameters"]).items()
    }
    model: ElasticPredictor = getattr(starg_models, KINDS[header["kind"]])(**parameters)
    model._restore(weights)
    model.elements_ = [str(element) for element in header["elements"]]
    model.crystal_systems_ = [str(system) for system in header["crystal_systems"]]
    return model


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise InvalidModel(f"the parameter {value!r} cannot be saved; use a plain number")
