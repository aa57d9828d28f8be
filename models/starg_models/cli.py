"""``starg-models``: train a predictor, predict with it, and reproduce the studies."""

import contextlib
import sys
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import numpy as np
import orjson
import typer

import starg_models
from starg.errors import StargError
from starg_models._extras import require
from starg_models._files import replacing
from starg_models._studies import STUDIES
from starg_models.errors import DataError

__all__ = ["main"]

app = typer.Typer(
    help="Reference elastic-tensor predictors, and the studies behind starg's figures.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)


class Kind(StrEnum):
    boosted = "boosted"
    ridge = "ridge"
    graph = "graph"


class CifAxes(StrEnum):
    pymatgen = "pymatgen"
    ase = "ase"


@app.command()
def train(
    model: Annotated[Path, typer.Argument(help="Where to write the model.", dir_okay=False)],
    kind: Annotated[Kind, typer.Option(help="The predictor; graph needs torch.")] = Kind.boosted,
    data: Annotated[
        Path | None, typer.Option(help="Training records. Default: download the de Jong set.")
    ] = None,
    holdout: Annotated[
        float, typer.Option(min=0, max=0.9, help="Share to score on first; 0 skips the score.")
    ] = 0.2,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Seeds the split and fit.")] = 0,
) -> None:
    """Score a predictor on a held-out share, then train it on everything and save it."""
    with _reporting_errors():
        _refuse_to_overwrite(model, [data] if data else [])
        saving = require("starg_models._predictors.saving")
        from starg_models._predictors.crystal import each_structure, standardize
        from starg_models._predictors.data import doubts

        predictor = getattr(starg_models, saving.KINDS[kind])()
        if "random_state" in predictor.get_params():
            predictor.set_params(random_state=seed)
        with replacing(model) as file:
            known = starg_models.load_elastic_data(data)
            _say(f"Training {kind} on {len(known.ids)} crystals")
            crystals = each_structure(known.structures, standardize)
            for doubt in doubts(known):
                _say(f"warning: {doubt}")
            order = np.random.default_rng(seed).permutation(len(crystals))
            test, rest = np.split(order, [int(holdout * len(order))])
            if len(test) >= 2:
                predictor.fit([crystals[i] for i in rest], known.tensors[rest])
                score = predictor.score([crystals[i] for i in test], known.tensors[test])
                _say(f"R² on {len(test)} held-out crystals, before the layer: {score:.3f}")
            saving.write_model(predictor.fit(crystals, known.tensors), file)
        _say(f"Saved {model}")


@app.command()
def predict(
    model: Annotated[Path, typer.Argument(help="A model written by train.")],
    structures: Annotated[
        list[Path], typer.Argument(help="Structure files, or .json and .ndjson files of many.")
    ],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", dir_okay=False, help="Default: standard output.")
    ] = None,
    cif_axes: Annotated[
        CifAxes, typer.Option(help="The Cartesian axes to give a CIF.")
    ] = CifAxes.pymatgen,
) -> None:
    """Write one NDJSON record a structure, ready for `starg batch`.

    A structure that cannot be used is named on standard error, and the exit status is then 1.
    """
    with _reporting_errors():
        if out:
            _refuse_to_overwrite(out, [model, *structures])
        predictor = starg_models.load_model(model)
        from starg_models._predictors.predict import predict_record, read_inputs

        written = failed = cautioned = declared = 0
        with replacing(out) if out else contextlib.nullcontext(sys.stdout.buffer) as file:
            for place, given in read_inputs(structures):
                try:
                    if isinstance(given, StargError):
                        raise given
                    record = predict_record(predictor, given, cif_axes.value)
                    line = orjson.dumps(record, option=orjson.OPT_APPEND_NEWLINE)
                except (StargError, orjson.JSONEncodeError) as error:
                    failed += 1
                    _say(f"{place}: {error}")
                    continue
                file.write(line)
                written += 1
                cautioned += bool(record["metadata"]["predictor"]["cautions"])
                declared += given.get("point_group") is not None
            if not written:
                raise DataError("no structure could be predicted")
    _say(f"{written} predicted, {failed} failed")
    if cautioned:
        _say(f"{cautioned} unlike the training set: see metadata.predictor.cautions")
    if declared:
        _say(
            f"point_group was left out of {declared}: it needs the group's standard axes, and "
            "a prediction is in its structure's. The layer will find the group itself"
        )
    raise typer.Exit(1 if failed else 0)


@app.command()
def reproduce(
    studies: Annotated[
        list[str] | None,
        typer.Argument(metavar="[STUDY]...", help=f"Default: all of {', '.join(STUDIES)}."),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(
            exists=True,
            help="The de Jong file, with the other data sets beside it; or their folder.",
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", "-o", file_okay=False, help="Folder for tables, JSON, plots.")
    ] = Path("reproduced"),
    seed: Annotated[int, typer.Option(min=0, max=2**31, help="The first of the seeds.")] = 0,
    small: Annotated[bool, typer.Option("--small", help="A quick run, to check a set-up.")] = False,
) -> None:
    """Run the paper's studies: each gives tables beside the paper's figures, JSON and a plot.

    A study that lacks its data or an extra is skipped, and the exit status is then 1.
    """
    with _reporting_errors():
        if unknown := [name for name in studies or () if name not in STUDIES]:
            raise DataError(f"no study is named {unknown[0]!r}; choose from {', '.join(STUDIES)}")
        runner = require("starg_models._studies.runner")
        skipped = runner.reproduce(studies or STUDIES, out, data=data, seed=seed, small=small)
    raise typer.Exit(1 if skipped else 0)


def main() -> None:
    """Run the command line."""
    app(prog_name="starg-models")


def _say(message: str) -> None:
    typer.echo(message, err=True)


def _refuse_to_overwrite(output: Path, inputs: list[Path]) -> None:
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise DataError(f"{output} is also an input; choose another place to write")


@contextlib.contextmanager
def _reporting_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has gone, and typer ends quietly
    except (StargError, OSError) as error:
        _say(f"error: {error}")
        raise typer.Exit(2) from error
