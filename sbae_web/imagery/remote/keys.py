"""Keeps a provider's key apart from its address."""

import re
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

PLACE = "{key}"
SECRET_PARAMETER = re.compile(
    r"([?&][\w.-]*(?:key|token|secret|password|signature|connectid|auth|sig)=)([^&#{}]+)(?=[&#]|$)", re.IGNORECASE
)


def split_key(url: str) -> tuple[str, str]:
    """The address with `{key}` in place of a key that was pasted in with it, and that key."""
    if PLACE in url or not (found := SECRET_PARAMETER.search(url)):
        return url, ""
    return url[: found.start(2)] + PLACE + url[found.end(2) :], unquote(found[2])


def with_key(url: str, key: str) -> str:
    return url.replace(PLACE, quote(key, safe=""))


def with_query(url: str, parameters: dict[str, str], dropping: tuple[str, ...] = ()) -> str:
    """Set these parameters, whatever the letter case of those already there. Placeholders stay as they are."""
    replaced = {name.lower() for name in (*parameters, *dropping)}
    kept = [(name, value) for name, value in query_of(url).items() if name.lower() not in replaced]
    query = urlencode([*kept, *parameters.items()], safe="{}:,/", quote_via=quote)
    return re.split("[?#]", url)[0] + (f"?{query}" if query else "")


def query_of(url: str) -> dict[str, str]:
    return dict(parse_qsl(urlsplit(url).query, keep_blank_values=True))
