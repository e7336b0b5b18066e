"""What a phone needs to reach the page: this computer's address, a certificate, and a code to scan."""

import datetime
import io
import ipaddress
import re
from collections.abc import Sequence

import ifaddr
import qrcode
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID

_VIRTUAL_ADAPTER = re.compile(
    r"^(docker|br-|veth|virbr|vmnet|vboxnet|lxc|lxd|cni|tun|tap|utun|wg|zt)|tailscale|virtual|vpn",
    re.IGNORECASE,
)
_CERTIFICATE_DAYS = 30
_BLACK_ON_WHITE, _RESET = "\x1b[38;5;16;48;5;231m", "\x1b[0m"


def network_addresses() -> list[str]:
    """This computer's IPv4 addresses, with the one that a phone most likely shares a network with first."""
    ranked = []
    for adapter in ifaddr.get_adapters():
        for address in (ipaddress.IPv4Address(each.ip) for each in adapter.ips if each.is_IPv4):
            if not (address.is_loopback or address.is_link_local):
                is_virtual = bool(_VIRTUAL_ADAPTER.search(adapter.nice_name))
                ranked.append((is_virtual, not address.is_private, str(address)))
    if not ranked:
        raise OSError("this computer is on no network; join the phone's, or give an address with --host")
    return [address for *_, address in sorted(ranked, key=lambda entry: entry[:2])]


def self_signed(hosts: Sequence[str]) -> bytes:
    """A new private key and its certificate for these names or addresses, as PEM."""
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "cqc serve")])
    now = datetime.datetime.now(datetime.UTC)
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - datetime.timedelta(days=1))  # The phone's clock may be behind.
        .not_valid_after(now + datetime.timedelta(days=_CERTIFICATE_DAYS))
        .add_extension(x509.SubjectAlternativeName(map(_general_name, hosts)), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return private + certificate.public_bytes(pem)


def terminal_code(text: str) -> str:
    """A plain QR code, which a phone's own reader takes. It is black on white in any terminal's theme."""
    code = qrcode.QRCode(error_correction=qrcode.ERROR_CORRECT_L)
    code.add_data(text)
    code.print_ascii(drawn := io.StringIO())
    lines = drawn.getvalue().replace("\N{NO-BREAK SPACE}", " ").splitlines()
    return "\n".join(f"{_BLACK_ON_WHITE}{line}{_RESET}" for line in lines)


def _general_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)
