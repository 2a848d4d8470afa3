"""The STAC API: its collections, and its paged item search."""

import datetime
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from estimation.notices import InputError, Notice
from sbae_web.imagery.faults import Unavailable
from sbae_web.imagery.models import Source
from sbae_web.imagery.remote.addresses import host_of
from sbae_web.imagery.remote.client import fetch_json, joined, not_understood
from sbae_web.imagery.remote.keys import with_key

PAGE_SIZE = 100
MAX_PAGES = 20


def check_collection(source: Source) -> None:
    url = _endpoint(source, f"collections/{quote(source.layer, safe='')}")
    try:
        found = fetch_json(url)
    except Unavailable as fault:
        if fault.passing:
            raise
        hint = Notice("The collection %(collection)s could not be opened.", collection=source.layer)
        raise InputError(hint, fault.notice) from None
    if found.get("id") != source.layer:
        raise not_understood(url)


def search(source: Source, lon: float, lat: float, first: datetime.date, last: datetime.date) -> Iterator[Any]:
    """The items that hold this place between these days."""
    url = _endpoint(source, "search")
    body: dict[str, Any] | None = {
        "collections": [source.layer],
        "intersects": {"type": "Point", "coordinates": [lon, lat]},
        "datetime": f"{first}T00:00:00Z/{last}T23:59:59Z",
        "limit": PAGE_SIZE,
    }
    for _ in range(MAX_PAGES):
        page = fetch_json(url, body)
        try:
            items = list(page["features"])
            link = next((link for link in page.get("links") or () if link.get("rel") == "next"), None)
            if link:
                url, body = joined(url, link["href"]), _next_body(link, body)
        except (KeyError, TypeError, AttributeError):
            raise not_understood(url) from None
        yield from items
        if not link or not items:
            return
    raise Unavailable(Notice("%(host)s has too many scenes to go through. Search fewer days.", host=host_of(url)))


def _next_body(link: dict[str, Any], body: dict[str, Any] | None) -> dict[str, Any] | None:
    if link.get("method", "GET").upper() != "POST":
        return None
    if link.get("merge") or "body" not in link:
        return {**(body or {}), **link.get("body", {})}
    return {**link["body"]}


def _endpoint(source: Source, path: str) -> str:
    root, mark, query = with_key(source.url, source.key).partition("?")
    return f"{root.rstrip('/').removesuffix('/search')}/{path}{mark}{query}"
