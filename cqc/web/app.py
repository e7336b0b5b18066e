"""The routes and the page's files, as one ASGI application."""

from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from cqc.linking import linked
from cqc.scanner.site import MEDIA_TYPES, tool_files, with_tools
from cqc.streams.receiving import Receiver
from cqc.web import making, scanning, simulating, transfers
from cqc.web.gate import Gate
from cqc.web.guard import Guard
from cqc.web.limits import Limits
from cqc.web.refusals import Refusal, respond
from cqc.web.sessions import Sessions

_API = "/api/v1"
_STATIC = Path(__file__).parent / "static"
_FILE_AS_BODY = {"requestBody": {"required": True, "content": {"application/octet-stream": {}}}}


class Error(BaseModel):
    code: str
    message: str


class ErrorResponse(BaseModel):
    error: Error


async def _file(request: Request) -> bytes:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise ValueError("send the file itself as the body, not a form; with curl, use --data-binary @FILE")
    return await request.body()


_Body = Annotated[bytes, Depends(_file)]
_SessionName = Annotated[str, Query(min_length=16, max_length=64)]


def create_app(limits: Limits | None = None, guard: Guard | None = None) -> FastAPI:
    limits = limits or Limits()
    # FastAPI's documentation pages load their scripts from elsewhere.
    app = FastAPI(title="cqc", version="1", openapi_url=f"{_API}/openapi.json", docs_url=None, redoc_url=None)
    app.add_middleware(Gate, limits=limits, guard=guard or Guard())
    for kind in (Refusal, RequestValidationError, HTTPException, ValueError, Exception):
        app.add_exception_handler(kind, respond)
    app.include_router(_routes(limits))
    app.include_router(_camera_routes(limits))

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    def page() -> Response:
        return static("index.html")

    @app.api_route("/static/{name}", methods=["GET", "HEAD"], include_in_schema=False)
    def static(name: str) -> Response:
        if name not in _page_files():
            raise HTTPException(404)
        return Response(_page_files()[name], media_type=MEDIA_TYPES[Path(name).suffix])

    return app


@cache
def _page_files() -> dict[str, bytes]:
    return {
        **tool_files(),
        "index.html": with_tools((_STATIC / "index.html").read_text("utf-8"), prefix="static/").encode(),
        "main.js": linked(_STATIC / "main.js").encode(),
        "panels.css": (_STATIC / "panels.css").read_bytes(),
    }


def _routes(limits: Limits) -> APIRouter:
    routes = APIRouter(prefix=_API, responses={"default": {"model": ErrorResponse}})

    @routes.post("/encode", operation_id="encode")
    def encode(order: making.EncodeRequest) -> making.EncodeResponse:
        """Make a colour code."""
        return making.encode(order, limits)

    @routes.post("/encode-shape", operation_id="encode_shape")
    def encode_shape(order: making.EncodeShapeRequest) -> making.EncodeShapeResponse:
        """Make a shape code."""
        return making.encode_shape(order, limits)

    @routes.post("/scan", operation_id="scan", openapi_extra=_FILE_AS_BODY, response_model_exclude_unset=True)
    def scan(file: _Body, preview: bool = False) -> scanning.ScanResponse:
        """Read every code in the image or PDF file that is the body."""
        return scanning.scan(file, preview, limits)

    @routes.post("/simulate", operation_id="simulate")
    def simulate(order: simulating.SimulateRequest) -> simulating.SimulateResponse:
        """Send a random code through a simulated channel, and count each classifier's errors."""
        return simulating.simulate(order)

    return routes


def _camera_routes(limits: Limits) -> APIRouter:
    routes = APIRouter(prefix=_API, responses={"default": {"model": ErrorResponse}})
    watchers, receivers = Sessions(scanning.SessionWatcher, limits), Sessions(Receiver, limits)

    @routes.post(
        "/watch", operation_id="watch", openapi_extra=_FILE_AS_BODY, response_model_exclude_unset=True
    )
    def watch(file: _Body, session: _SessionName) -> scanning.ScanResponse:
        """Read a camera's next frame, and give the codes that were not in view before."""
        with watchers.using(session) as watched:
            return scanning.watch(file, watched, limits)

    @routes.post("/receive", operation_id="receive", openapi_extra=_FILE_AS_BODY)
    def receive(file: _Body, session: _SessionName, live: bool = False) -> transfers.ReceiveResponse:
        """Add the packets in a photo, PDF, video or camera's frame to a transfer."""
        return transfers.receive(file, session, live, receivers, limits)

    @routes.post("/send", operation_id="send", openapi_extra=_FILE_AS_BODY, response_class=Response)
    def send(
        file: _Body,
        name: str = "",
        density: str = "high",
        format: Literal["html", "mp4", "gif", "pdf"] = "html",
    ) -> Response:
        """Save the file that is the body as a stream. The answer is that stream's file, and not JSON."""
        saved = transfers.saved_stream(file, name, density, format, limits)
        return Response(saved, media_type=transfers.ANY_BYTES)

    # What the page takes may change with the page, so these are no part of the API.
    @routes.post("/pages", include_in_schema=False)
    def pages(request: Request, file: _Body) -> Response:
        return scanning.page_by_page(request, file, is_stream=False, limits=limits)

    @routes.post("/layers", include_in_schema=False)
    def layers(request: Request, file: _Body) -> Response:
        return scanning.page_by_page(request, file, is_stream=True, limits=limits)

    return routes
