"""The routes and the page's files, as one ASGI application."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from cqc.linking import linked
from cqc.reading.options import options_for
from cqc.scanner.site import MEDIA_TYPES, tool_files, with_tools
from cqc.streams.receiving import Receiver
from cqc.web import making, scanning, simulating, transfers
from cqc.web.gate import Gate, Guard
from cqc.web.limits import Limits
from cqc.web.refusals import ErrorResponse, Refusal, respond
from cqc.web.sessions import Sessions, SessionWatcher

_API = "/api/v1"
_STATIC = Path(__file__).parent / "static"
_TAKES_A_FILE = {
    "openapi_extra": {"requestBody": {"required": True, "content": {"application/octet-stream": {}}}}
}
_SIMULATE = "Send a random code through a simulated channel, and count each classifier's errors."
_ROUTES: dict[Callable[..., object], dict[str, Any]] = {
    making.encode: {},
    making.encode_shape: {},
    scanning.scan: {**_TAKES_A_FILE, "response_model_exclude_unset": True},
    scanning.watch: {**_TAKES_A_FILE, "response_model_exclude_unset": True},
    simulating.simulate: {"description": _SIMULATE},
    transfers.receive: _TAKES_A_FILE,
    transfers.send: {**_TAKES_A_FILE, "response_class": Response},
}


def create_app(limits: Limits | None = None, guard: Guard | None = None) -> FastAPI:
    # FastAPI's documentation pages load their scripts from elsewhere.
    app = FastAPI(title="cqc", version="1", openapi_url=f"{_API}/openapi.json", docs_url=None, redoc_url=None)
    app.state.limits = limits = limits or Limits()
    app.state.watchers = Sessions(lambda: SessionWatcher(options_for()), limits)
    app.state.receivers = Sessions(Receiver, limits)
    app.add_middleware(Gate, limits=limits, guard=guard or Guard())
    for kind in (Refusal, RequestValidationError, HTTPException, ValueError, Exception):
        app.add_exception_handler(kind, respond)
    api = APIRouter(prefix=_API, responses={"default": {"model": ErrorResponse}})
    for route, settings in _ROUTES.items():
        api.post(f"/{route.__name__.replace('_', '-')}", operation_id=route.__name__, **settings)(route)
    # What the page takes may change with the page, so this is no part of the API.
    api.post("/page-by-page/{wanted}", include_in_schema=False)(scanning.page_by_page)
    app.include_router(api)
    app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)(lambda: _static("index.html"))
    app.api_route("/static/{name}", methods=["GET", "HEAD"], include_in_schema=False)(_static)
    return app


def _static(name: str) -> Response:
    if name not in _page_files():
        raise HTTPException(404)
    return Response(_page_files()[name], media_type=MEDIA_TYPES[Path(name).suffix])


@cache
def _page_files() -> dict[str, bytes]:
    return {
        **tool_files(),
        "index.html": with_tools((_STATIC / "index.html").read_text("utf-8"), prefix="static/").encode(),
        "main.js": linked(_STATIC / "main.js").encode(),
        "panels.css": (_STATIC / "panels.css").read_bytes(),
    }
