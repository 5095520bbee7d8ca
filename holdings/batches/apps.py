"""Adds batches to the menu."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


class BatchesConfig(AppConfig):
    name = "holdings.batches"

    def ready(self) -> None:
        menu.add(menu.Group.STOCK, 20, _("Batches"), "batches", access.is_cataloguer)
