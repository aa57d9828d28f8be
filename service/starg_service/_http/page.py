"""Serve the web page, and the one route that only it uses."""

from importlib.resources import files

from fastapi import APIRouter, HTTPException, Request, Response

from starg._internal import UNITS
from starg_service._http.routes import answer_single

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


@router.get("/page/units.json")
async def units() -> dict[str, list[str]]:
    return UNITS


@router.get("/page/{name}")
async def asset(name: str) -> Response:
    """A name is looked up in the directory's listing, and never joined to a path."""
    media_type = _MEDIA_TYPES.get(name.rpartition(".")[2])
    for entry in (files("starg_service") / "web").iterdir():
        if entry.name == name and media_type:
            return Response(entry.read_bytes(), headers=_HEADERS, media_type=media_type)
    raise HTTPException(404)
