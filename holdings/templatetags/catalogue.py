"""The tags and filters that every template has."""

from typing import Any

from django import template
from django.conf import settings
from django.core.paginator import Page

from holdings import access, i18n
from holdings.catalogue.findings import sentence
from holdings.models import Library, User
from holdings.unimarc.formats.line import format_leader
from holdings.unimarc.record import Zone
from holdings.unimarc.text import printable
from holdings.web import display

register = template.Library()
register.filter("say", i18n.say)
register.filter("sentence", sentence)
register.filter("leader_line", format_leader)
register.filter("printable", printable)
register.filter("web_address", display.web_address)
register.filter("can_edit", User.can_edit)


@register.simple_tag
def is_demo() -> bool:
    return bool(settings.DEMO)


@register.filter
def page_numbers(page: Page[Any]) -> list[int | str]:
    """Returns the page numbers to link to, with an ellipsis for those that are far away."""
    return list(page.paginator.get_elided_page_range(page.number))


@register.inclusion_tag("parts/zone.html", takes_context=True)
def zone_line(
    context: template.Context, zone: Zone, library: Library | None = None, marked: Any = ()
) -> dict[str, Any]:
    """Draws a zone in the line format, with a mask in place of each subfield that the user may not read."""
    unreadable = access.unreadable_codes_on_page(context["user"], zone, library, Library.objects.all())

    subfields = []
    for code, value in zone.subfields:
        shown = None if code in unreadable else printable(value)
        is_marked = (code, value) in marked
        subfields.append((code, shown, is_marked))

    return {
        "zone": zone,
        "text": printable(zone.data),
        "indicators": zone.indicators.replace(" ", "#"),
        "subfields": subfields,
    }
