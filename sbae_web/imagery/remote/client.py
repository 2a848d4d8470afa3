"""HTTP requests to checked addresses, bounded in time and size."""

import json
import ssl
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import urljoin

import certifi
import urllib3
from urllib3.exceptions import ConnectTimeoutError, HTTPError, SSLError

from estimation.notices import Notice
from sbae_web import __version__
from sbae_web.imagery.faults import Unavailable
from sbae_web.imagery.remote.addresses import Target, check, host_of

CONNECT_SECONDS = 5
SILENCE_SECONDS = 15
TOTAL_SECONDS = 45
# A host that timed out is not waited for again so soon: its tiles would hold the threads that save labels.
PAUSE_SECONDS = 20
MAX_REDIRECTS = 4
MAX_DOCUMENT_BYTES = 30 << 20
REDIRECTS = (301, 302, 303, 307, 308)

_paused_until: dict[str, float] = {}


@dataclass(frozen=True)
class Answer:
    host: str
    status: int
    headers: Mapping[str, str]
    body: bytes

    def require_success(self) -> bytes:
        """The body. That of a refusal is never shown, since it may repeat the key."""
        if 200 <= self.status < 300:
            return self.body
        if self.status in (401, 403):
            notice = Notice("%(host)s refused access. The key may be wrong, missing or expired.", host=self.host)
        elif self.status == 404:
            notice = Notice("%(host)s has nothing at this address.", host=self.host)
        elif self.status == 429:
            notice = Notice("%(host)s has had too many requests. Try again later.", host=self.host)
        else:
            notice = Notice("%(host)s answered with error %(status)s.", host=self.host, status=self.status)
        raise Unavailable(notice, passing=self.status in (408, 429) or self.status >= 500)


def fetch(url: str, *, limit: int, body: object = None, headers: Mapping[str, str] | None = None) -> Answer:
    """GET, or POST a body as JSON. Each redirect is checked as a new address."""
    deadline = time.monotonic() + TOTAL_SECONDS
    for _ in range(MAX_REDIRECTS + 1):
        answer = _exchange(check(url), body, headers or {}, limit, deadline)
        if answer.status not in REDIRECTS or "Location" not in answer.headers:
            return answer
        url = joined(url, answer.headers["Location"])
        body = None if answer.status == 303 else body
    raise Unavailable(Notice("%(host)s redirects too many times.", host=answer.host))


def fetch_document(url: str, body: object = None) -> bytes:
    return fetch(url, limit=MAX_DOCUMENT_BYTES, body=body, headers={"Accept-Encoding": "gzip"}).require_success()


def fetch_json(url: str, body: object = None) -> dict[str, Any]:
    content = fetch_document(url, body)
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict):
        raise not_understood(url)
    return document


def not_understood(url: str) -> Unavailable:
    return Unavailable(
        Notice("%(host)s did not answer as this kind of service should. Check the address.", host=host_of(url))
    )


def joined(base: str, link: str) -> str:
    try:
        return urljoin(base, link)
    except ValueError:
        raise not_understood(base) from None


def _exchange(target: Target, body: object, headers: Mapping[str, str], limit: int, deadline: float) -> Answer:
    silent = Notice("%(host)s does not answer. Check the server's internet connection, or try later.", host=target.host)
    if time.monotonic() < _paused_until.get(target.host_header, 0):
        raise Unavailable(silent, passing=True)
    started = time.monotonic()
    try:
        response = _send(target, body, headers)
        try:
            return Answer(target.host, response.status, response.headers, _read(response, target, limit, deadline))
        finally:
            # A connection whose answer was read to the end is back in the pool by now, and stays open.
            response.close()
            response.release_conn()
    # The library's errors quote the address, so they are not chained.
    except SSLError:
        raise Unavailable(Notice("%(host)s has no valid security certificate.", host=target.host)) from None
    except (HTTPError, OSError):
        if time.monotonic() - started >= min(CONNECT_SECONDS, SILENCE_SECONDS):
            _paused_until[target.host_header] = time.monotonic() + PAUSE_SECONDS
        raise Unavailable(silent, passing=True) from None


def _send(target: Target, body: object, headers: Mapping[str, str]) -> urllib3.BaseHTTPResponse:
    sent = {"Host": target.host_header, "User-Agent": f"sbae/{__version__}", **headers}
    if body is not None:
        sent["Content-Type"] = "application/json"
    names = {"server_hostname": target.host, "assert_hostname": target.host} if target.scheme == "https" else {}
    # One number of each family, for a network on which IPv6 or IPv4 does not work.
    numbers = list({":" in number: number for number in reversed(target.numbers)}.values())
    for number in sorted(numbers, key=target.numbers.index):
        try:
            return (
                _pools()
                .connection_from_host(number, target.port, target.scheme, names)
                .urlopen(
                    "GET" if body is None else "POST",
                    target.path,
                    body=None if body is None else json.dumps(body),
                    headers=sent,
                    timeout=urllib3.Timeout(connect=CONNECT_SECONDS, read=SILENCE_SECONDS),
                    retries=False,
                    redirect=False,
                    preload_content=False,
                )
            )
        except ConnectTimeoutError:
            continue
    raise ConnectionError


def _read(response: urllib3.BaseHTTPResponse, target: Target, limit: int, deadline: float) -> bytes:
    content = bytearray()
    while piece := response.read1(1 << 16, decode_content=True):
        content += piece
        if len(content) > limit:
            raise TooLarge(Notice("%(host)s sent far more data than was asked for.", host=target.host))
        if time.monotonic() > deadline:
            raise TimeoutError
    return bytes(content)


class TooLarge(Unavailable):
    """The answer passed its size limit."""


@cache
def _pools() -> urllib3.PoolManager:
    # The system's authorities for an institution's own servers, and certifi's where Python finds none.
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return urllib3.PoolManager(num_pools=32, maxsize=8, ssl_context=context)
