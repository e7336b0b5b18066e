import asyncio
import shutil
import signal
import socket
import ssl
import subprocess
import sys
from contextlib import closing

import httpx
import pytest

from cqc.cli.web import serve
from cqc.web.server import _listening


@pytest.fixture
def certificate(tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("making a certificate needs openssl on PATH")
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=cqc"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command.split() + names, cwd=tmp_path, check=True, capture_output=True)
    return tmp_path / "cert.pem", tmp_path / "key.pem"


def test_the_command_serves_https_on_loopback_until_interrupted(certificate):
    command = [sys.executable, "-c", "from cqc.cli import main; raise SystemExit(main())", "serve"]
    options = ["--port", "0", "--certificate", certificate[0], "--key", certificate[1]]
    with subprocess.Popen(
        command + options, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("https://127.0.0.1:")
            trust = ssl.create_default_context(cafile=certificate[0])
            assert "Try a channel" in httpx.get(address, verify=trust, trust_env=False, timeout=30).text
            server.send_signal(signal.SIGINT)
            assert server.communicate(timeout=30)[1] == "Press Ctrl+C to stop.\n"
            assert server.returncode == 0
        finally:
            server.kill()


def test_a_bad_certificate_is_explained(certificate, tmp_path):
    with pytest.raises(ValueError, match="without --certificate"):
        serve(port=0, key=certificate[1])
    with pytest.raises(OSError, match=r"absent\.pem: no such file"):
        serve(port=0, certificate=tmp_path / "absent.pem")
    with pytest.raises(ValueError, match="unless --key"):
        serve(port=0, certificate=certificate[0])
    with pytest.raises(ValueError, match=r"key\.pem must be a PEM certificate"):
        serve(port=0, certificate=certificate[1], key=certificate[0])


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(OSError, match=f"port {port} is in use"):
            serve(port=port)


def test_small_answers_are_not_held_back():
    async def accepted_without_delay(listener):
        accepted = asyncio.Queue()
        async with await asyncio.start_server(lambda _, writer: accepted.put_nowait(writer), sock=listener):
            with socket.create_connection(listener.getsockname()), closing(await accepted.get()) as writer:
                return writer.get_extra_info("socket").getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)

    assert asyncio.run(accepted_without_delay(_listening("127.0.0.1", 0)))


def test_a_missing_extra_is_named(without):
    without("uvicorn", "cqc.web.server")
    with pytest.raises(ImportError, match=r"composite-qr\[web\]"):
        serve(port=0)
