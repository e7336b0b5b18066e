"""Handing one page to the user's browser."""

import re
import secrets
import threading
import webbrowser
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

_PATIENCE_SECONDS = 60
_TEXT_BROWSER = re.compile(r"(www-browser|lynx|w3m|e?links2?)\b", re.IGNORECASE)
"""Matches the start of a program's name, and of what it calls itself in a request."""


def show_in_browser(page: bytes) -> bool:
    """Whether a browser that can play the page took it.

    It is served on loopback, at a secret address, until it has been fetched. A temporary file would
    leave a copy behind, and browsers in a sandbox cannot open one.
    """
    if _would_open_text_browser():
        return False
    path = f"/{secrets.token_urlsafe(16)}"
    is_over, was_fetched = threading.Event(), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            if not secrets.compare_digest(self.path.encode(), path.encode()):
                return self.send_error(HTTPStatus.NOT_FOUND)
            if _TEXT_BROWSER.match(self.headers.get("User-Agent", "")):
                self.send_error(HTTPStatus.NOT_ACCEPTABLE, "The player needs a graphical browser")
                return is_over.set()
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(len(page)))
            self.end_headers()
            self.wfile.write(page)
            was_fetched.set()
            is_over.set()

        def log_message(self, *_: object) -> None:
            pass

    def launch(address: str) -> None:
        if not webbrowser.open(address):
            is_over.set()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            # In a thread, since for some browsers `open` returns only when they quit.
            address = f"http://127.0.0.1:{server.server_port}{path}"
            threading.Thread(target=launch, args=(address,), daemon=True).start()
            is_over.wait(_PATIENCE_SECONDS)
        finally:
            server.shutdown()
    return was_fetched.is_set()


def _would_open_text_browser() -> bool:
    """It would take over the terminal. One behind a launcher such as xdg-open shows only when it asks."""
    try:
        return bool(_TEXT_BROWSER.match(Path(webbrowser.get().name).name))
    except (webbrowser.Error, AttributeError):
        return False
