"""Who may use the server: not another site's page, and with a secret, nobody who lacks it."""

import ipaddress
import secrets
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import Scope

from cqc.web.refusals import Refusal


@dataclass(frozen=True, kw_only=True)
class Guard:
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
