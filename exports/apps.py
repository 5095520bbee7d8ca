"""Registers the exports application with Django, and its entries in the menu."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


class ExportsConfig(AppConfig):
    name = "exports"

    def ready(self) -> None:
        menu.add(menu.Group.STOCK, 50, _("Exports"), "exports", access.is_cataloguer)
        menu.add(menu.Group.ADMINISTRATION, 40, _("Scheduled exports"), "schedules", access.is_administrator)
