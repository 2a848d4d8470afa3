from collections.abc import Callable

from django.http import HttpRequest, HttpResponseBase
from django.middleware.gzip import GZipMiddleware

Handler = Callable[[HttpRequest], HttpResponseBase]
TEXT_TYPES = ("text/", "application/json", "application/vnd.oai", "image/svg")


class CompressText(GZipMiddleware):
    """Compress pages and scripts for slow connections, but not images, which already are."""

    def process_response(self, request: HttpRequest, response: HttpResponseBase) -> HttpResponseBase:
        if response.status_code != 206 and response.get("Content-Type", "").startswith(TEXT_TYPES):
            return super().process_response(request, response)
        return response


POLICY = {
    "default-src": "'none'",
    "script-src": "'self'",
    "style-src": "'self'",
    "img-src": "'self' data: blob:",
    "connect-src": "'self'",
    "form-action": "'self'",
    "base-uri": "'none'",
    "frame-ancestors": "'none'",
}
# Matplotlib styles its drawings inline.
CHART_POLICY = {"default-src": "'none'", "style-src": "'unsafe-inline'", "img-src": "data:"}


def content_security_policy(get_response: Handler) -> Handler:
    """A page with a map sets `tile_origins`. Its images may then come from anywhere, since tile servers redirect."""

    def add_policy(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        policy = CHART_POLICY if response.get("Content-Type", "").startswith("image/svg") else POLICY
        if (origins := getattr(request, "tile_origins", None)) is not None:
            policy = policy | {"img-src": "* data: blob:", "connect-src": " ".join(["'self'", *origins])}
        response["Content-Security-Policy"] = "; ".join(map(" ".join, policy.items()))
        return response

    return add_policy
