"""Serve the web page, and the routes that only it uses."""

from collections.abc import Coroutine, Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import ValidationError

from starg._internal import UNITS
from starg.errors import InvalidOption, LimitExceeded, SymmetryNotFound, SymmetryTimeout
from starg_service._http.bodies import read_body
from starg_service._http.hangups import while_connected
from starg_service._http.routes import answer_single
from starg_service._http.state import service_of
from starg_service._uploads import Choice, read_table, sort_file
from starg_service._workers import Worker

_MEDIA_TYPES = {
    "html": "text/html",
    "js": "text/javascript",
    "css": "text/css",
    "json": "application/json",
    "svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-cache",
}

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def index() -> Response:
    return await asset("index.html")


@router.post("/page/view")
async def view(request: Request) -> Response:
    return await answer_single(request, "view")


@router.post("/page/file")
async def file(request: Request) -> Response:
    service = service_of(request)
    with service.admit(request, "requests"):
        body = await read_body(request, service.settings.max_record_bytes, "a record")
        return await _answer(request, service.pool.call("run", sort_file, body))


@router.post("/page/table")
async def table(request: Request) -> Response:
    service = service_of(request)
    limit = service.settings.max_batch_bytes
    with service.admit(request, "batches"):
        try:
            choice = Choice.model_validate_json(request.query_params.get("choice", "{}"))
        except ValidationError:
            raise InvalidOption("choice should be a JSON object that names columns") from None
        body = await read_body(request, limit, "a table")
        reading = service.pool.for_batch(Worker.call, "run", read_table, body, choice, limit)
        return await _answer(request, reading)


async def _answer(request: Request, reading: Coroutine[Any, Any, bytes]) -> Response:
    try:
        answer = await while_connected(request.receive, reading)
    except (SymmetryNotFound, SymmetryTimeout):  # how a lost worker is reported
        raise LimitExceeded("the file takes too much time or memory to read here") from None
    return Response(answer, media_type="application/json")


@router.get("/page/units.json")
async def units() -> dict[str, list[str]]:
    return UNITS


@router.get("/page/{name:path}")
async def asset(name: str) -> Response:
    """A name is looked up in the folder's listing, and never joined to a path."""
    media_type = _MEDIA_TYPES.get(name.rpartition(".")[2])
    entry = dict(_listing(files("starg_service") / "web")).get(name)
    if entry is None or media_type is None:
        raise HTTPException(404)
    return Response(entry.read_bytes(), headers=_HEADERS, media_type=media_type)


def _listing(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, Traversable]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _listing(entry, f"{prefix}{entry.name}/")
        else:
            yield prefix + entry.name, entry
