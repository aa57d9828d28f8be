"""The routes of the API. Their bodies are described in ``schemas`` and parsed by the workers."""

from collections import Counter

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from starg import Result, SymmetryReport, Verification, __version__
from starg.errors import InvalidOption, RecordError
from starg_service._http import schemas
from starg_service._http.batches import answer_batch
from starg_service._http.bodies import read_body
from starg_service._http.hangups import while_connected
from starg_service._http.openapi import batch_operation, operation, refusals
from starg_service._http.state import service_of
from starg_service._workers import Answers, Tally

router = APIRouter()


@router.post("/v1/enforce", **operation(schemas.Record, Result))
async def enforce(request: Request) -> Response:
    """The nearest tensor that the crystal can have, with a certificate of what was removed."""
    try:
        return await answer_single(request, "enforce")
    except RecordError as error:
        service_of(request).metrics.count_records(Tally(errors=Counter([error.code])))
        raise


@router.post("/v1/enforce/batch", **batch_operation())
async def enforce_batch(request: Request) -> Response:
    """Many records, answered in order. A bad record yields an `error`, and the rest go on.

    `summary.advice` says if the whole batch seems to be in other units, order or axes.

    With `Content-Type: application/x-ndjson`: a record a line in, a result a line out, and the
    defaults in the query string. Either body may be gzipped.
    """
    return await answer_batch(request)


@router.post("/v1/verify", **operation(schemas.VerifyRequest, Verification))
async def verify(request: Request) -> Response:
    """Re-check a result against its record. A wrong result gives 200 with `valid` false."""
    return await answer_single(request, "verify")


@router.post("/v1/symmetry", **operation(schemas.SymmetryRequest, SymmetryReport))
async def symmetry(request: Request) -> Response:
    """A structure's group, its independent constants, and the group at other tolerances."""
    return await answer_single(request, "symmetry")


@router.get("/healthz", tags=["operations"])
async def healthz() -> schemas.Health:
    """Liveness. It answers whatever the workers are doing."""
    return schemas.Health(status="ok", version=__version__)


@router.get("/readyz", tags=["operations"], responses=refusals(503))
async def readyz(request: Request) -> schemas.Readiness:
    """Readiness, and where the arithmetic runs."""
    service = service_of(request)
    service.check_ready()
    settings = service.settings
    return schemas.Readiness(status="ready", workers=settings.workers, backend=settings.backend)


@router.get(
    "/metrics",
    tags=["operations"],
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
)
async def metrics(request: Request) -> Response:
    """Prometheus metrics, for all workers together."""
    text = generate_latest(service_of(request).metrics.registry)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


SHORTCUTS = {"/v1/enforce": enforce}


async def answer_single(request: Request, job: str) -> Response:
    """Hand a request's body to a worker, and its answer back."""
    service = service_of(request)
    with service.admit(request, "requests"):
        for name in request.query_params:
            raise InvalidOption(f"{name!r:.60} is in the query string; put options in the body")
        body = await read_body(request, service.settings.max_record_bytes, "a record")
        answers: Answers = await while_connected(request.receive, service.pool.call(job, body))
    service.metrics.count_records(answers.tally)
    return Response(answers.lines[0], media_type="application/json")
