"""Planetary Computer's expiring tokens. They are held in memory only."""

from datetime import UTC, datetime, timedelta

from sbae_web.imagery.models import Source
from sbae_web.imagery.presets import PRESETS
from sbae_web.imagery.remote.addresses import host_of
from sbae_web.imagery.remote.client import fetch_json, not_understood

RENEW_AHEAD = timedelta(minutes=5)

_tokens: dict[str, tuple[str, datetime]] = {}


def signed(source: Source, url: str) -> str:
    preset = PRESETS.get(source.preset)
    if not preset or not preset.token_url or not host_of(url).endswith(preset.token_hosts):
        return url
    return f"{url}{'&' if '?' in url else '?'}{_token(preset.token_url)}"


def _token(url: str) -> str:
    if url not in _tokens or _tokens[url][1] - RENEW_AHEAD < datetime.now(UTC):
        answer = fetch_json(url)
        try:
            _tokens[url] = str(answer["token"]), datetime.fromisoformat(answer["msft:expiry"]).astimezone(UTC)
        except (KeyError, TypeError, ValueError):
            raise not_understood(url) from None
    return _tokens[url][0]
