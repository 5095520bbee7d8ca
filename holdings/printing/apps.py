"""Adds the page of labels and registers to the menu."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


class PrintingConfig(AppConfig):
    name = "holdings.printing"

    def ready(self) -> None:
        menu.add(menu.Group.STOCK, 10, _("Labels and registers"), "registers", access.is_cataloguer)
