"""Listening on a port, with or without HTTPS."""

import contextlib
import errno
import ipaddress
import secrets
import socket
import ssl
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NoReturn

import uvicorn

from cqc.web.app import create_app
from cqc.web.gate import Guard

_SHUTDOWN_SECONDS = 3
_EVERY_ADDRESS = "0.0.0.0"
_SECRET_BYTES = 16
_PHONE_STEPS = (
    "Put the phone on this computer's network, and scan the code with its camera.\n"
    "If its browser warns that the certificate is self-signed, choose to go on.\n"
    "Only someone who has the whole address can use the page."
)


def run(host: str, port: int, certificate: Path | None, key: Path | None) -> None:
    """Serve until interrupted. The page's address goes to standard output."""
    _check_certificate(certificate, key)
    config = _config(Guard(name=host), certificate, key)
    with _listening(host, port) as listener:
        host, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(host)
        name = "localhost" if address.is_unspecified else host
        print(_origin("https" if certificate else "http", name, port), flush=True)
        if not address.is_loopback:
            print("Anyone who can reach this computer can use the page: it has no password.", file=sys.stderr)
            if not certificate:
                print("A live camera on another device needs HTTPS: see --phone.", file=sys.stderr)
        _serve(config, listener)


def run_for_phone(host: str | None, port: int, certificate: Path | None, key: Path | None) -> None:
    """`run` with HTTPS, a secret in the address, and that address as a QR code."""
    from cqc.web import phone

    _check_certificate(certificate, key)
    host = host or _EVERY_ADDRESS
    names = phone.network_addresses() if host in (_EVERY_ADDRESS, "::") else [host]
    guard = Guard(name=host, secret=secrets.token_urlsafe(_SECRET_BYTES))
    # The ssl module takes a key only from a file. This one is private, and gone before serving starts.
    with tempfile.TemporaryDirectory() as folder:
        if certificate is None:
            certificate = Path(folder, "certificate.pem")
            certificate.write_bytes(phone.self_signed([*names, "localhost"]))
        config = _config(guard, certificate, key)
    # The addresses that we list are IPv4, which "::" leaves out unless it is asked to take them.
    with _listening(host, port, is_dual_stack=host == "::") as listener:
        first, *others = (
            f"{_origin('https', name, listener.getsockname()[1])}{guard.secret}/" for name in names
        )
        print(first, flush=True)
        print(phone.terminal_code(first), _PHONE_STEPS, sep="\n", file=sys.stderr)
        if others:
            print("If the phone cannot connect, try:", *others, sep="\n  ", file=sys.stderr)
        _serve(config, listener)


def _config(guard: Guard, certificate: Path | None, key: Path | None) -> uvicorn.Config:
    config = uvicorn.Config(
        create_app(guard=guard),
        ssl_certfile=certificate,
        ssl_keyfile=key,
        log_level="warning",
        ws="none",
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    config.load()
    return config


def _serve(config: uvicorn.Config, listener: socket.socket) -> None:
    with contextlib.suppress(KeyboardInterrupt), warnings.catch_warnings():
        # Warnings about a code go to whoever asked for it, in the answer.
        warnings.filterwarnings("ignore", category=UserWarning, module=r"cqc\.web")
        print("Press Ctrl+C to stop.", file=sys.stderr)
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


def _listening(host: str, port: int, is_dual_stack: bool = False) -> socket.socket:
    """Bound here, since uvicorn would log a failure and exit where we want an error."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        bound = socket.create_server((host, port), family=family, dualstack_ipv6=is_dual_stack)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise OSError(f"port {port} is in use; choose another with --port") from error
        raise OSError(f"cannot listen on {host}, port {port}: {error.strerror}") from error
    # asyncio turns Nagle's algorithm off only for a socket that names TCP. It delays a small answer by 40 ms.
    return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, bound.detach())


def _origin(scheme: str, host: str, port: int) -> str:
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}/"
