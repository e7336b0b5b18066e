import re
import signal
import ssl
import subprocess
import sys
from unittest.mock import MagicMock

import httpx
import ifaddr
import numpy as np
import pytest
import zxingcpp
from cryptography import x509

from cqc.cli.web import serve
from cqc.web import phone


def code_in(text):
    lines = re.findall("[ ▄▀█]{30,}", text)
    halves = [[letter in dark for letter in line] for line in lines for dark in ("▀█", "▄█")]
    return zxingcpp.read_barcode(np.where(halves, 0, 255).astype(np.uint8).repeat(3, 0).repeat(3, 1)).text


def test_one_option_sets_up_https_a_secret_and_a_code_to_scan():
    command = [sys.executable, "-m", "cqc", "serve", "--phone", "--host", "127.0.0.1", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
    ) as server:
        try:
            address = server.stdout.readline().strip()
            origin, port = re.fullmatch(r"(https://127\.0\.0\.1:(\d+)/)[\w-]{22}/", address).groups()
            certificate = ssl.get_server_certificate(("127.0.0.1", int(port)), timeout=30)
            with httpx.Client(
                verify=ssl.create_default_context(cadata=certificate), trust_env=False
            ) as client:
                assert "Receive" in client.get(address).text
                assert client.get(origin).status_code == 404
            server.send_signal(signal.SIGINT)
            assert code_in(server.communicate(timeout=30)[1]) == address
        finally:
            server.kill()


def adapters(**addresses):
    return lambda: [ifaddr.Adapter(name, name, [ifaddr.IP(ip, 24, name)]) for name, ip in addresses.items()]


def test_the_address_of_a_real_network_comes_first(monkeypatch):
    found = adapters(lo="127.0.0.1", docker0="172.17.0.1", eth0="169.254.3.4", wlan0="192.168.1.20")
    monkeypatch.setattr(ifaddr, "get_adapters", found)
    assert phone.network_addresses() == ["192.168.1.20", "172.17.0.1"]
    monkeypatch.setattr(ifaddr, "get_adapters", adapters(lo="127.0.0.1"))
    with pytest.raises(OSError, match="on no network"):
        phone.network_addresses()


def test_the_certificate_names_every_address():
    certificate = x509.load_pem_x509_certificate(phone.self_signed(["192.168.1.20", "localhost"]))
    names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    assert [str(name.value) for name in names] == ["192.168.1.20", "localhost"]


@pytest.mark.parametrize("host", [None, "::"])
def test_on_every_address_the_code_names_the_networks(monkeypatch, capsys, host):
    monkeypatch.setattr(ifaddr, "get_adapters", adapters(docker0="172.17.0.1", wlan0="192.168.1.20"))
    listener = MagicMock(**{"__enter__.return_value.getsockname.return_value": ("0.0.0.0", 8000)})
    monkeypatch.setattr("cqc.web.server._listening", listening := MagicMock(return_value=listener))
    monkeypatch.setattr("cqc.web.server._serve", MagicMock())
    serve(host, phone=True)
    address, told = capsys.readouterr()
    listening.assert_called_once_with(host or "0.0.0.0", 8000, is_dual_stack=host == "::")
    assert code_in(told) == address.strip()
    assert address.startswith("https://192.168.1.20:8000/")
    assert address.replace("192.168.1.20", "172.17.0.1") in told
