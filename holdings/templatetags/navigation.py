"""The main menu: daily work first, then administration. A person sees only the pages that they may open."""

from typing import Any, NamedTuple

from django import template
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from holdings.models import User

register = template.Library()


class Entry(NamedTuple):
    label: Any
    url_name: str
    # The attribute of a user that lets them in.
    right: str = "is_active"
    query: str = ""


class Link(NamedTuple):
    label: Any
    address: str
    # As aria-current has it: "page" for the page itself, "true" for one below it.
    current: str


MENU: dict[Any, list[Entry]] = {
    _("Consult"): [
        Entry(_("Catalogue"), "home"),
        Entry(_("Copies"), "copies", query="?library=here"),
    ],
    _("Add documents"): [
        Entry(_("Catalogue by ISBN"), "isbn", "is_cataloguer"),
        Entry(_("New record"), "record-new", "is_cataloguer"),
        Entry(_("Imports"), "imports", "is_cataloguer"),
    ],
    _("Manage the stock"): [
        Entry(_("Labels and registers"), "registers", "is_cataloguer"),
        Entry(_("Batches"), "batches", "is_cataloguer"),
        Entry(_("Stocktakes"), "stocktakes", "is_cataloguer"),
        Entry(_("Deposits"), "deposits", "is_cataloguer"),
        Entry(_("Exports"), "exports", "is_cataloguer"),
    ],
    _("Administration"): [
        Entry(_("Libraries"), "libraries", "is_manager"),
        Entry(_("People"), "people", "is_manager"),
        Entry(_("Backups"), "backups", "is_superuser"),
        Entry(_("Scheduled exports"), "schedules", "is_superuser"),
        Entry(_("Harvesting (OAI-PMH)"), "oai-settings", "is_superuser"),
        Entry(_("National catalogues (SRU)"), "sru-settings", "is_superuser"),
        Entry(_("Dialects and branch codes"), "dialects", "is_superuser"),
        Entry(_("Server status"), "status", "is_superuser"),
    ],
    _("My access"): [
        Entry(_("My account"), "account"),
        Entry(_("API tokens"), "tokens"),
        Entry(_("API documentation"), "api-docs"),
    ],
}


@register.simple_tag
def main_menu(request: HttpRequest, user: User) -> list[tuple[Any, list[Link]]]:
    """A page belongs to the entry whose address is the longest beginning of its own."""
    paths = {entry: reverse(entry.url_name) for group in MENU.values() for entry in group if getattr(user, entry.right)}
    here = request.path if request.resolver_match else ""
    nearest = max(filter(here.startswith, paths.values()), key=len, default=None)

    def link(entry: Entry) -> Link:
        path = paths[entry]
        return Link(entry.label, path + entry.query, "page" if path == here else "true" if path == nearest else "")

    groups = ((title, [link(entry) for entry in group if entry in paths]) for title, group in MENU.items())
    return [(title, links) for title, links in groups if links]
