"""Draws the main menu. A person sees only the pages that they may open."""

from typing import NamedTuple

from django import template
from django.http import HttpRequest
from django.urls import reverse
from django_stubs_ext import StrOrPromise

from holdings.models import User
from holdings.web import menu

register = template.Library()


class Link(NamedTuple):
    label: StrOrPromise
    address: str
    # As aria-current has it: "page" for the page itself, "true" for one below it.
    current: str


@register.simple_tag
def main_menu(request: HttpRequest, user: User) -> list[tuple[StrOrPromise, list[Link]]]:
    """Returns the title and the links of each group that has any for this user."""
    entries = menu.entries_for(user)
    paths = {entry.url_name: reverse(entry.url_name) for entry in entries}

    # A page belongs to the entry whose address is the longest beginning of its own.
    here = request.path if request.resolver_match else ""
    enclosing = [path for path in paths.values() if here.startswith(path)]
    nearest = max(enclosing, key=len, default=None)

    links: dict[menu.Group, list[Link]] = {}
    for entry in entries:
        path = paths[entry.url_name]
        link = Link(entry.label, path + entry.query, _current(path, here, nearest))
        links.setdefault(entry.group, []).append(link)

    return [(menu.TITLES[group], links[group]) for group in links]


def _current(path: str, here: str, nearest: str | None) -> str:
    if path == here:
        return "page"
    if path == nearest:
        return "true"
    return ""
