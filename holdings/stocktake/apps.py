"""Gives batches the guard for missing copies, and adds stocktakes to the menu."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


class StocktakeConfig(AppConfig):
    name = "holdings.stocktake"

    def ready(self) -> None:
        from holdings.batches.steps import GUARDS
        from holdings.stocktake.report import still_unseen

        GUARDS["unseen"] = still_unseen

        menu.add(menu.Group.STOCK, 30, _("Stocktakes"), "stocktakes", access.is_cataloguer)
