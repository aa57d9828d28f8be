"""Describe routes whose bodies FastAPI does not parse itself."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from starg import Result, SymmetryReport, Verification
from starg._internal import Options
from starg_service._codec import OPTION_SCHEMAS
from starg_service._http import schemas
from starg_service._http.batches import NDJSON
from starg_service._http.problems import PROBLEM_JSON

_REFERENCE = "#/components/schemas/{model}"
_MODELS: tuple[type[BaseModel], ...] = (
    schemas.BatchRequest,
    schemas.BatchResponse,
    schemas.Problem,
    schemas.SymmetryRequest,
    schemas.VerifyRequest,
    Result,
    SymmetryReport,
    Verification,
)
_REFUSALS = {
    400: "The body cannot be parsed.",
    401: "The service has API keys, and the request has none of them.",
    408: "The body stalled.",
    413: "Over a limit.",
    415: "The Content-Encoding is not gzip.",
    422: "A bad record or option.",
    503: "The service is full or cannot work. Try again after Retry-After seconds.",
}


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = _content(schemas.Problem, PROBLEM_JSON)
    return {status: {"description": _REFUSALS[status], "content": content} for status in statuses}


def operation(body: type[BaseModel], answer: type[BaseModel]) -> dict[str, Any]:
    """The arguments of a route that takes one JSON body and gives another."""
    return {
        "tags": ["tensors"],
        "response_model": None,
        "responses": {200: {"content": _content(answer)}, **refusals(*_REFUSALS)},
        "openapi_extra": {
            "requestBody": {"required": True, "content": _content(body)},
            "security": [{}, {"bearer": []}, {"header": []}],
        },
    }


def batch_operation() -> dict[str, Any]:
    route = operation(schemas.BatchRequest, schemas.BatchResponse)
    route["openapi_extra"]["requestBody"]["content"][NDJSON] = {}
    route["responses"][200]["content"][NDJSON] = {}
    route["openapi_extra"]["parameters"] = [
        {"name": name, "in": "query", "description": field.description, "schema": _scalar(name)}
        for name, field in Options.model_fields.items()
    ]
    return route


def describe(app: FastAPI) -> dict[str, Any]:
    """The OpenAPI document, which is the same under any settings."""
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    pairs = [(model, "validation") for model in _MODELS]
    _, models = models_json_schema(pairs, ref_template=_REFERENCE)  # type: ignore[arg-type]
    components = document["components"]
    components["schemas"] = dict(sorted((components["schemas"] | models["$defs"]).items()))
    components["securitySchemes"] = {
        "bearer": {"type": "http", "scheme": "bearer"},
        "header": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    }
    return document


def _content(model: type[BaseModel], media_type: str = "application/json") -> dict[str, Any]:
    return {media_type: {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}}


def _scalar(option: str) -> dict[str, Any]:
    """An option as a query string holds it: never null, and a matrix as JSON text."""
    forms = OPTION_SCHEMAS[option]
    if any(form["type"] == "array" for form in forms):
        return {"type": "string"}
    plain = [{k: v for k, v in form.items() if k not in ("title", "description")} for form in forms]
    return plain[0] if len(plain) == 1 else {"anyOf": plain}
