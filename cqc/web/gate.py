"""What every request passes through: a guard and limits on the way in, the browser's rules on the way out."""

import asyncio
import ipaddress
import secrets
from dataclasses import dataclass
from urllib.parse import urlsplit

from fastapi import Request
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cqc.web.limits import Limits
from cqc.web.refusals import Refusal

_STREAM_ROUTES = ("/receive", "/layers")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; "
    "img-src 'self' data: blob:; media-src blob:; worker-src blob:; object-src 'none'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    # Under "no-referrer", some browsers would give the page's own requests the origin "null".
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True, kw_only=True)
class Guard:
    """Who may use the server: not another site's page, and with a secret, nobody who lacks it."""

    secret: str | None = None
    """The first part of every path that is served."""
    name: str | None = None
    """A name for this computer that the user gave, and so trusts."""

    def admit(self, scope: Scope) -> Scope:
        """The request as the routes are to see it.

        Raises:
            Refusal: it may not be served.
        """
        if self.secret is not None:
            first = scope["path"].removeprefix("/").partition("/")[0]
            if not secrets.compare_digest(first.encode(), self.secret.encode()):
                raise Refusal(
                    "not-found", "there is nothing here; use the whole address that cqc serve printed"
                )
            scope = {**scope, "root_path": f"/{self.secret}"}
        headers = Headers(scope=scope)
        if self._is_rebound(scope, headers.get("host", "localhost")):
            raise Refusal(
                "cross-site", "on this computer, the server answers only to localhost and its own address"
            )
        if scope["method"] not in ("GET", "HEAD") and _is_cross_site(headers):
            raise Refusal("cross-site", "pages of other sites may not use this server")
        return scope

    def _is_rebound(self, scope: Scope, host: str) -> bool:
        """Whether another site has pointed its own name at loopback, to pass for the same origin."""
        local_address = (scope.get("server") or [""])[0]
        if not _is_loopback(local_address):
            return False
        try:
            name = (urlsplit(f"//{host}").hostname or "").removesuffix(".")
        except ValueError:
            return True
        own_names = ("localhost", "0.0.0.0", "::", (self.name or "localhost").lower())
        return not (name in own_names or name.endswith(".localhost") or _is_loopback(name))


def _is_cross_site(headers: Headers) -> bool:
    """Browsers send Sec-Fetch-Site only to HTTPS and loopback, but Origin with every POST."""
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != headers.get("host", "").lower()


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


class Gate:
    """ASGI middleware. A body is held in memory only, and whole before it takes a place at work."""

    def __init__(self, app: ASGIApp, limits: Limits, guard: Guard) -> None:
        self._app = app
        self._guard = guard
        self._limits = limits
        self._admitted = 0
        self._at_work = asyncio.Semaphore(limits.working)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        try:
            scope = self._guard.admit(scope)
            if scope["method"] == "POST":
                await self._serve(Request(scope, receive), send_with_headers)
            else:
                await self._app(scope, receive, send_with_headers)
        except Refusal as refusal:
            await refusal.response()(scope, receive, send_with_headers)
        except ClientDisconnect:
            return

    async def _serve(self, request: Request, send: Send) -> None:
        if self._admitted >= self._limits.working + self._limits.waiting:
            raise Refusal("busy", "the server is busy; try again in a moment", {"Retry-After": "1"})
        self._admitted += 1
        try:
            unread = [{"type": "http.request", "body": await self._body(request)}]

            async def replay() -> Message:
                return unread.pop() if unread else await request.receive()

            async with self._at_work:
                if not await request.is_disconnected():
                    await self._app(request.scope, replay, send)
        finally:
            self._admitted -= 1

    async def _body(self, request: Request) -> bytes:
        takes_a_stream = request.scope["path"].endswith(_STREAM_ROUTES)
        most = self._limits.stream_bytes if takes_a_stream else self._limits.body_bytes
        _check_length(int(request.headers.get("content-length", 0)), most)
        body, seconds = bytearray(), self._limits.upload_seconds
        try:
            async with asyncio.timeout(seconds):
                async for chunk in request.stream():
                    body += chunk
                    _check_length(len(body), most)
        except TimeoutError:
            raise Refusal("upload-timeout", f"the upload took over {seconds:g} seconds") from None
        return bytes(body)


def _check_length(length: int, most: int) -> None:
    if length > most:
        raise Refusal("too-large", f"the upload is over the limit of {most:,} bytes")
