import re

from django import template

register = template.Library()
ORIGIN = re.compile(r"https?://[a-z0-9.-]+(:[0-9]+)?(?=[/?])", re.IGNORECASE)


@register.simple_tag(takes_context=True)
def allow_tile_servers(context: template.RequestContext) -> str:
    """Let this page ask the project's tile servers, which alone tells a missing tile from a failed one."""
    request = context["request"]
    direct = [source.url for source in request.access.project.sources.filter(removed=False) if source.is_direct]
    found = (ORIGIN.match(url.replace("{s}", letter)) for url in direct for letter in "abc")
    request.tile_origins = sorted({origin[0] for origin in found if origin})
    return ""
