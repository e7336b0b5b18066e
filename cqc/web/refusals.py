"""Every failure as the same JSON: a code for programs and a message for people."""

import json
from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from cqc.errors import ImageError

STATUSES = {
    "invalid-request": 400,
    "bad-image": 400,
    "bad-stream": 400,
    "cross-site": 403,
    "not-found": 404,
    "wrong-method": 405,
    "upload-timeout": 408,
    "session-lost": 410,
    "too-large": 413,
    "internal": 500,
    "busy": 503,
}
_LONGEST_MESSAGE = 500


class Error(BaseModel):
    code: str
    message: str


class ErrorResponse(BaseModel):
    error: Error


class Refusal(Exception):
    """A request that will not be served. `code` is a key of `STATUSES`."""

    def __init__(self, code: str, message: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.code = code
        self.headers = headers

    def response(self) -> Response:
        error = {"code": self.code, "message": str(self)[:_LONGEST_MESSAGE]}
        return Response(json.dumps({"error": error}), STATUSES[self.code], self.headers, "application/json")


def respond(request: Request, error: Exception) -> Response:
    match error:
        case Refusal():
            refusal = error
        case RequestValidationError():
            refusal = Refusal("invalid-request", "; ".join(map(_complaint, error.errors())))
        case HTTPException(status_code=404):
            refusal = Refusal("not-found", f"there is nothing at {request.url.path}")
        case HTTPException(status_code=405):
            message = f"{request.url.path} does not take {request.method}"
            refusal = Refusal("wrong-method", message, error.headers)
        case HTTPException(status_code=400):
            refusal = Refusal("invalid-request", "the body is not JSON in UTF-8")
        case ImageError():
            refusal = Refusal("bad-image", str(error))
        case ValueError():
            refusal = Refusal("invalid-request", str(error))
        case _:
            refusal = Refusal("internal", "the server failed; its terminal shows why")
    return refusal.response()


def _complaint(problem: Mapping[str, Any]) -> str:
    if problem["type"] == "json_invalid":
        return f"the body is not valid JSON at character {problem['loc'][-1]}: {problem['ctx']['error']}"
    field = ".".join(map(str, problem["loc"][1:]))
    message: str = problem["msg"].removeprefix("Value error, ")
    if field:
        return f"{field}: {'no such field' if problem['type'] == 'extra_forbidden' else message}"
    if problem["type"] == "value_error":
        return message
    return "the body must be a JSON object, sent with Content-Type: application/json"
