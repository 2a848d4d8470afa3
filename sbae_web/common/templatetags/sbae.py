"""Filters and tags that every template has."""

from datetime import datetime

from django import template
from django.template.defaultfilters import floatformat
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext

from sbae_web.common.notices import localised

register = template.Library()
register.filter("notice", localised)


@register.filter
def number(value: float | None, decimals: int = 0) -> str:
    """With thousands marks. A figure that could not be computed never shows as zero."""
    return gettext("n/a") if value is None else floatformat(value, f"{decimals}g")


@register.filter
def signed(value: float | None, decimals: int = 0) -> str:
    return ("+" if value and round(value, decimals) > 0 else "") + number(value, decimals)


@register.filter
def percent(share: float | None, decimals: int = 0) -> str:
    return number(None) if share is None else f"{number(100 * share, decimals)}%"


@register.simple_tag
def swatch(colour: str) -> str:
    return format_html(
        '<svg class="swatch" viewBox="0 0 12 12" aria-hidden="true">'
        '<rect width="12" height="12" rx="3" fill="{}"/></svg>',
        colour,
    )


@register.simple_tag(takes_context=True)
def project_url(context: template.RequestContext, name: str, *arguments: object) -> str:
    """The address of a page of the project that is open."""
    return reverse(name, args=[context["request"].access.project.pk, *arguments])


@register.simple_tag(takes_context=True)
def tab(context: template.RequestContext, name: str, title: str) -> str:
    """A link in the project's navigation, marked if the page is, or lies under, its address."""
    address, path = project_url(context, name), context["request"].path
    current = path == address if name == "project" else path.startswith(address)
    return format_html('<a href="{}" aria-current="{}">{}</a>', address, "page" if current else "false", title)


@register.filter(expects_localtime=True)
def moment(when: datetime) -> str:
    return when.strftime("%Y-%m-%d %H:%M %Z")


@register.filter
def bounded(share: float) -> float:
    """For showing the interval of a share, which the formula lets run past what is possible."""
    return min(max(share, 0), 1)


@register.filter
def shortfall(share: float) -> int:
    """A cell's shade from 0 to 5, darker by each 6 percentage points below full agreement."""
    return min(5, int((1 - share) / 0.06))
