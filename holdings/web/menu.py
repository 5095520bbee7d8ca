"""The main menu. Each application adds its own pages to it, in the `ready` method of its `apps.py`."""

from collections.abc import Callable
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

if TYPE_CHECKING:  # Django reads each `apps.py` before it can load a model.
    from holdings.models import User


class Group(Enum):
    """The headings of the menu, in their order: daily work first, then administration."""

    CONSULT = 1
    ADD = 2
    STOCK = 3
    ADMINISTRATION = 4
    MY_ACCESS = 5


TITLES = {
    Group.CONSULT: _("Consult"),
    Group.ADD: _("Add documents"),
    Group.STOCK: _("Manage the stock"),
    Group.ADMINISTRATION: _("Administration"),
    Group.MY_ACCESS: _("My access"),
}


class MenuEntry(NamedTuple):
    group: Group
    # Its order in the group. Ranks go by tens, to leave room between them.
    rank: int
    label: StrOrPromise
    url_name: str
    # One of the questions of `holdings.access`. It only hides the entry: the view must check the right too.
    is_open_to: Callable[["User"], bool]
    query: str = ""


_entries: dict[str, MenuEntry] = {}


def add(
    group: Group, rank: int, label: StrOrPromise, url_name: str, is_open_to: Callable[["User"], bool], query: str = ""
) -> None:
    """Adds a page to the menu. `MenuEntry` explains the arguments."""
    _entries[url_name] = MenuEntry(group, rank, label, url_name, is_open_to, query)


def entries_for(user: "User") -> list[MenuEntry]:
    """Returns the pages that the user may open, in the order of the menu."""
    entries = [entry for entry in _entries.values() if entry.is_open_to(user)]
    return sorted(entries, key=lambda entry: (entry.group.value, entry.rank))
