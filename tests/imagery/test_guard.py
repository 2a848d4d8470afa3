import gzip
import time

import pytest

from sbae_web.imagery.faults import Unavailable
from sbae_web.imagery.remote import addresses, client
from sbae_web.imagery.remote.keys import split_key


@pytest.mark.parametrize(
    "number",
    [
        *("127.0.0.1", "0.0.0.0", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1", "100.64.0.1", "224.0.0.1"),
        *("::1", "::", "fe80::1", "fd00::1", "::ffff:10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::", "ff02::1"),
    ],
)
def test_reserved_numbers_are_not_public(number):
    assert not addresses.is_public(number)


def test_ordinary_numbers_are_public():
    assert all(map(addresses.is_public, ["93.184.216.34", "2606:2800:220:1::1", "64:ff9b::5db8:d822"]))


def test_one_private_number_among_a_hosts_is_enough_to_refuse(monkeypatch):
    monkeypatch.setattr(addresses, "resolve", lambda *_: ["93.184.216.34", "10.0.0.1"])
    with pytest.raises(Unavailable, match="SBAE_IMAGERY_HOSTS"):
        addresses.check("https://mixed.test/")


@pytest.mark.parametrize(
    "url",
    ["file:///a.tif", "s3://bucket/a.tif", "ftp://tiles.test:21/", "/vsicurl/x", "http://a:b@tiles.test/", "http://["],
)
def test_only_plain_web_addresses_pass(url):
    with pytest.raises(Unavailable, match="must start with"):
        addresses.check(url)


def test_each_redirect_is_checked(provider, private):
    provider.routes |= {"/a": (302, {"Location": "/b"}, b""), "/b": b"here", "/loop": (302, {"Location": "/loop"}, b"")}
    provider.routes["/out"] = (307, {"Location": private.url}, b"")
    assert client.fetch_document(f"{provider.url}/a") == b"here"
    with pytest.raises(Unavailable, match="not on the public internet"):
        client.fetch_document(f"{provider.url}/out")
    with pytest.raises(Unavailable, match="redirects too many times"):
        client.fetch_document(f"{provider.url}/loop")
    assert not private.requests


def test_the_connection_goes_to_the_number_that_was_checked(provider):
    # Only the stubbed resolver knows this name, so a second look-up would fail.
    provider.routes["/"] = b"here"
    assert client.fetch_document(f"http://tiles.test:{provider.port}") == b"here"
    assert provider.requests[0].headers["Host"] == f"tiles.test:{provider.port}"


def test_size_is_limited_after_unpacking(provider):
    provider.routes["/"] = (200, {"Content-Encoding": "gzip"}, gzip.compress(bytes(1_000_000)))
    with pytest.raises(Unavailable, match="far more data"):
        client.fetch(provider.url, limit=100_000)
    assert client.fetch(provider.url, limit=1_000_000).body == bytes(1_000_000)


def test_a_silent_host_is_given_up_and_then_left_alone(provider, monkeypatch):
    monkeypatch.setattr(client, "SILENCE_SECONDS", 0.1)
    provider.routes["/"] = lambda _: time.sleep(1) or b"late"
    for _ in range(2):
        with pytest.raises(Unavailable, match="does not answer"):
            client.fetch_document(provider.url)
    assert len(provider.requests) == 1


def test_a_pasted_key_is_taken_out_of_the_address():
    assert split_key("https://a.test/{z}?style=x&api_key=a%2Bb&v=1") == (
        "https://a.test/{z}?style=x&api_key={key}&v=1",
        "a+b",
    )
    assert split_key("https://a.test/{z}?style=x") == ("https://a.test/{z}?style=x", "")
