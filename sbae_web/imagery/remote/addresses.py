"""Decides which addresses the server may fetch: public ones, and those of hosts that the operator allows."""

import ipaddress
import socket
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from django.conf import settings

from estimation.notices import Notice
from sbae_web.imagery.faults import Unavailable

PORTS = {"http": 80, "https": 443}
GLOBAL_UNICAST = ipaddress.ip_network("2000::/3")
NAT64 = ipaddress.ip_network("64:ff9b::/96")
# Azure's machines reach their own platform at this public-looking number.
CLOUD_PLATFORM = ipaddress.ip_address("168.63.129.16")


@dataclass(frozen=True)
class Target:
    """A checked address. Connect to its `numbers`: a second look-up of the host could give others."""

    scheme: str
    host: str
    port: int
    path: str
    numbers: tuple[str, ...]

    @property
    def host_header(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port == PORTS[self.scheme] else f"{host}:{self.port}"


def is_public(number: str) -> bool:
    address = ipaddress.ip_address(number)
    if isinstance(address, ipaddress.IPv6Address):
        if address in NAT64:
            return is_public(str(ipaddress.IPv4Address(address.packed[-4:])))
        if address not in GLOBAL_UNICAST or address.sixtofour or address.teredo:
            return False
    return address.is_global and not address.is_multicast and address != CLOUD_PLATFORM


def resolve(host: str, port: int) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def host_of(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def check(url: str) -> Target:
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna").decode()
        port = parts.port or PORTS[parts.scheme]
        if parts.scheme not in PORTS or not host or "@" in parts.netloc or not host.isprintable():
            raise ValueError
    except (ValueError, KeyError):
        raise Unavailable(
            Notice("An address must start with https:// or http://, name a host, and hold no user name.")
        ) from None
    try:
        numbers = tuple(dict.fromkeys(resolve(host, port)))
    except OSError:
        raise Unavailable(
            Notice("%(host)s was not found. Check the address, and the server's internet connection.", host=host),
            passing=True,
        ) from None
    allowed = not {host, f"{host}:{port}"}.isdisjoint(settings.SBAE_IMAGERY_HOSTS)
    if not allowed and not all(map(is_public, numbers)):
        raise Unavailable(
            Notice(
                "%(host)s is not on the public internet. Whoever runs this site can allow it in SBAE_IMAGERY_HOSTS.",
                host=host,
            )
        )
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(parts.scheme, host, port, quote(path, safe="%/?&=:;,+@!$'()*~"), numbers)
