"""Adds cataloguing by ISBN, and its settings, to the menu."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


class SruConfig(AppConfig):
    name = "holdings.sru"

    def ready(self) -> None:
        menu.add(menu.Group.ADD, 10, _("Catalogue by ISBN"), "isbn", access.is_cataloguer)
        menu.add(menu.Group.ADMINISTRATION, 60, _("National catalogues (SRU)"), "sru-settings", access.is_administrator)
