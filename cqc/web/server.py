"""Listening on a port, with or without HTTPS."""

import contextlib
import errno
import ipaddress
import socket
import ssl
import sys
from pathlib import Path
from typing import NoReturn

import uvicorn

from cqc.web.app import create_app

_SHUTDOWN_SECONDS = 3


def run(host: str, port: int, certificate: Path | None, key: Path | None) -> None:
    """Serve until interrupted. The page's address goes to standard output."""
    _check_certificate(certificate, key)
    config = uvicorn.Config(
        create_app(),
        ssl_certfile=certificate,
        ssl_keyfile=key,
        log_level="warning",
        ws="none",
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    with _listening(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        address, port = listener.getsockname()[:2]
        _announce(address, port, is_secure=certificate is not None)
        uvicorn.Server(config).run([listener])


def _check_certificate(certificate: Path | None, key: Path | None) -> None:
    if certificate is None:
        if key is not None:
            raise ValueError("--key was given without --certificate")
        return
    for path in (certificate, key):
        if path is not None and not path.is_file():
            raise FileNotFoundError(f"{path}: no such file")

    def refuse_password() -> NoReturn:
        raise ValueError(f"the key in {key or certificate} is locked with a password; give one without")

    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, refuse_password)
    except ssl.SSLError as error:
        place = f"{key} its private key" if key else "hold its private key too, unless --key names that"
        raise ValueError(f"{certificate} must be a PEM certificate, and {place}") from error


def _listening(host: str, port: int) -> socket.socket:
    """Bound here, since uvicorn would log a failure and exit where we want an error."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise OSError(f"port {port} is in use; choose another with --port") from error
        raise OSError(f"cannot listen on {host}, port {port}: {error.strerror}") from error


def _announce(host: str, port: int, is_secure: bool) -> None:
    address = ipaddress.ip_address(host)
    name = "localhost" if address.is_unspecified else f"[{host}]" if address.version == 6 else host
    print(f"{'https' if is_secure else 'http'}://{name}:{port}/", flush=True)
    if not address.is_loopback:
        print("Anyone who can reach this computer can use the page: it has no password.", file=sys.stderr)
        if not is_secure:
            print("A live camera on another device needs HTTPS: see --certificate.", file=sys.stderr)
    print("Press Ctrl+C to stop.", file=sys.stderr)
