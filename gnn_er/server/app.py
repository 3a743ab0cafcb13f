"""Routes, limits and the token. The log has only routes, statuses and times: all else may hold a name."""

import asyncio
import logging
import re
import secrets
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Annotated, Any

from fastapi import Depends, FastAPI, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from python_multipart.exceptions import FormParserError
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from gnn_er import __version__
from gnn_er.api.result import Result
from gnn_er.execution.threads import cores
from gnn_er.model.card import VERSION
from gnn_er.model.store import Model
from gnn_er.records.errors import GnnErError
from gnn_er.server.schema import (
    REQUEST_EXAMPLE,
    Found,
    Health,
    Limits,
    ModelInfo,
    NameBody,
    Options,
    Problem,
    ReportsBody,
    Resolved,
)
from gnn_er.server.work import DECISIONS, Upload, look_up, resolve

log = logging.getLogger("gnn_er.server")

_UPLOAD_SECONDS = 60  # so that a stalled client cannot keep one of the few places for requests
_PROBLEMS = {
    401: "The bearer token is missing or wrong.",
    408: "The body took too long to arrive.",
    413: "The body is over the limit.",
    415: "The body is neither JSON nor a form with files.",
    422: "The reports cannot be read, or have too many mentions.",
    503: "Too many requests are at work; try again shortly.",
}
_FILE = {"type": "string", "format": "binary"}
_FORM = {"file": {"type": "array", "minItems": 1, "items": _FILE}, DECISIONS: _FILE}
_FHIR_TYPES = ("application/fhir+json", "application/fhir+ndjson", "application/json+fhir")  # the last is DSTU2's
_FHIR_START = re.compile(rb'\s*\{\s*"resourceType"')  # FHIR allows plain application/json too
_BODY = {
    "application/json": {"schema": {"$ref": "#/components/schemas/ReportsBody"}, "example": REQUEST_EXAMPLE},
    "application/fhir+json": {"schema": {"type": "object", "required": ["resourceType"]}},
    "multipart/form-data": {"schema": {"type": "object", "required": ["file"], "properties": _FORM}},
}
_QUERY = {
    "application/json": {
        "schema": {"anyOf": [NameBody.model_json_schema(), {"$ref": "#/components/schemas/ReportsBody"}]},
        "example": {"name": "Peggy Osei", "born": 1966},
    }
}


def create_app(
    model: Model, limits: Limits, token: str | None = None, device: str = "auto", result: Result | None = None
) -> FastAPI:
    # The interactive documentation pages would fetch scripts from another host.
    app = FastAPI(
        title="gnn-er",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        telemetry={"auto_configure": False, "tracing": False, "metrics": False, "logs": False},
    )
    workers = ThreadPoolExecutor(max(cores(), 2))  # never one, or a large request would hold up every small one
    in_progress = 0

    async def authorised(
        given: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
    ) -> None:
        if not (given and token and secrets.compare_digest(given.credentials.encode(), token.encode())):
            raise _problem(401, headers={"WWW-Authenticate": "Bearer"})

    guard = [Depends(authorised)] if token else []

    async def answered(request: Request, work: Callable[[bytes | list[Upload]], bytes]) -> Response:
        nonlocal in_progress
        if in_progress >= limits.requests:
            raise _problem(503, headers={"Retry-After": "1"})
        in_progress += 1
        began, status = time.perf_counter(), 200
        try:
            content = await _content(request, limits)
            answer = await asyncio.wrap_future(workers.submit(work, content))
            return Response(answer, media_type="application/json")
        except Exception as error:
            problem = _as_problem(error)
            status = problem.status_code
            raise problem from None
        finally:
            in_progress -= 1
            log.info("POST %s %d in %.0f ms", request.scope["route"].path, status, 1000 * (time.perf_counter() - began))

    @app.exception_handler(RequestValidationError)
    async def bad_query(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        cause = (
            f"only {', '.join(Options.model_fields)} are known" if first["type"] == "extra_forbidden" else first["msg"]
        )
        return JSONResponse({"detail": f"the query key {first['loc'][-1]!r}: {cause}"}, 422)

    @app.get("/healthz", summary="Whether the server is up")
    async def health() -> Health:
        return Health(status="ok")

    @app.get("/v1/model", summary="The model and the limits", dependencies=guard, responses=_responses(401))
    async def describe() -> ModelInfo:
        return ModelInfo(
            format_version=VERSION,
            fingerprint=model.fingerprint,
            threshold=model.threshold,
            required=model.card.required,
            metrics=model.metrics,
            limits=limits,
        )

    @app.post(
        "/v1/resolve",
        summary="Work out who is who",
        dependencies=guard,
        response_model=Resolved,
        responses=_responses(*_PROBLEMS),
        openapi_extra={"requestBody": {"required": True, "content": _BODY}},
    )
    async def resolve_reports(request: Request, options: Annotated[Options, Query()]) -> Response:
        return await answered(request, partial(resolve, model=model, device=device, limits=limits, options=options))

    if result is not None:

        @app.post(
            "/v1/find",
            summary="Look people up in the server's result",
            dependencies=guard,
            response_model=Found,
            responses=_responses(*_PROBLEMS),
            openapi_extra={"requestBody": {"required": True, "content": _BODY | _QUERY}},
        )
        async def find_people(request: Request) -> Response:
            return await answered(request, partial(look_up, result=result, model=model, limits=limits))

    body = ReportsBody.model_json_schema(ref_template="#/components/schemas/{model}")
    app.openapi()["components"]["schemas"] |= body.pop("$defs") | {"ReportsBody": body}
    return app


def _responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem, "description": _PROBLEMS[status]} for status in statuses}


def _problem(status: int, detail: str = "", headers: dict[str, str] | None = None) -> HTTPException:
    return HTTPException(status, detail or _PROBLEMS[status], headers)


def _as_problem(error: Exception) -> HTTPException:
    if isinstance(error, HTTPException):
        return error
    if isinstance(error, GnnErError):
        return _problem(422, str(error).encode(errors="replace").decode())
    if isinstance(error, MultiPartException | FormParserError):
        return _problem(422, "the form cannot be read")
    if isinstance(error, TimeoutError | ClientDisconnect):
        return _problem(408)
    log.error("a request failed with %s", type(error).__name__)
    return HTTPException(500, "The server failed; `gnn-er predict` on the same input will show why.")


async def _content(request: Request, limits: Limits) -> bytes | list[Upload]:
    too_large = _problem(413, f"the body is over the limit of {limits.body_bytes:,} bytes")
    if int(request.headers.get("content-length", 0)) > limits.body_bytes:
        raise too_large

    async def bounded() -> AsyncIterator[bytes]:
        size = 0
        async for chunk in request.stream():
            size += len(chunk)
            if size > limits.body_bytes:
                raise too_large
            yield chunk

    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    async with asyncio.timeout(_UPLOAD_SECONDS):
        if kind == "application/json" or kind in _FHIR_TYPES:
            body = b"".join([chunk async for chunk in bounded()])
            return [Upload("fhir.json", body)] if kind in _FHIR_TYPES or _FHIR_START.match(body) else body
        if kind != "multipart/form-data":
            raise _problem(415)
        form = await MultiPartParser(request.headers, bounded(), max_files=100).parse()  # type: ignore[arg-type]
    parts = form.multi_items()
    uploads = [Upload(part.filename or "", await part.read(), key) for key, part in parts if not isinstance(part, str)]
    await form.close()
    if not uploads:
        raise _problem(422, "the form has no file")
    if fields := [key for key, part in parts if isinstance(part, str)]:
        raise _problem(422, f"the form's field {fields[0]!r} is not a file; options go in the query")
    return uploads
