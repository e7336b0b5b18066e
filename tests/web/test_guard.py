"""Who may use the server. These requests are handed to the application, and touch no network."""

import asyncio

import httpx
import pytest

from cqc.web.app import create_app
from cqc.web.gate import Guard

LOOPBACK, NETWORK = "http://127.0.0.1:8000", "http://192.168.1.20:8000"
OPEN, SECRET = create_app(guard=Guard(name="Mine.test")), create_app(guard=Guard(secret="s3cret"))


def ask(app, method, url, **headers):
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), follow_redirects=True)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    return asyncio.run(client.request(method, url, json={"text": "a"}, headers=headers))


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"origin": NETWORK}, 200),
        ({"origin": "http://other.example"}, 403),
        ({"origin": "http://192.168.1.20:9000"}, 403),
        ({"origin": "null"}, 403),
        ({"sec_fetch_site": "same-site"}, 403),
        ({"sec_fetch_site": "same-origin", "origin": "https://proxy.example"}, 200),
        ({"host": "desk.lan:8000", "origin": "http://desk.lan:8000"}, 200),
    ],
)
def test_only_the_servers_own_page_may_post(headers, status):
    assert ask(OPEN, "POST", f"{NETWORK}/api/v1/encode", **headers).status_code == status


@pytest.mark.parametrize(("method", "path"), [("GET", "/"), ("POST", "/api/v1/encode")])
def test_on_loopback_a_foreign_host_is_refused(method, path):
    for host in ("localhost:8000", "127.0.0.1", "[::1]:8000", "cqc.localhost", "mine.test:8000"):
        assert ask(OPEN, method, LOOPBACK + path, host=host).status_code == 200
    for host in ("other.example:8000", "localhost.other.example", "127.0.0.1.other.example", "[", ""):
        answer = ask(OPEN, method, LOOPBACK + path, host=host, origin=f"http://{host}")
        assert (answer.status_code, answer.json()["error"]["code"]) == (403, "cross-site")


@pytest.mark.parametrize(
    ("method", "path"),
    [("GET", "/"), ("GET", "/static/main.js"), ("GET", "/api/v1/openapi.json"), ("POST", "/api/v1/encode")],
)
def test_nothing_is_served_without_the_secret(method, path):
    assert ask(SECRET, method, f"{NETWORK}/s3cret{path}").status_code == 200
    for start in ("", "/s3cre", "/s3cretx", "/é", "/x/s3cret"):
        answer = ask(SECRET, method, NETWORK + start + path)
        assert (answer.status_code, "s3cret" in answer.text) == (404, False)


def test_the_secret_address_works_without_its_last_slash():
    assert ask(SECRET, "GET", f"{NETWORK}/s3cret").url.path == "/s3cret/"
