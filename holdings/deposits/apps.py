"""Plugs deposits into imports, and adds them to the menu."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


class DepositsConfig(AppConfig):
    name = "holdings.deposits"

    def ready(self) -> None:
        from holdings.deposits import receiving
        from holdings.importing.deposit_hooks import DepositHooks, plug_in

        hooks = DepositHooks(
            new_receiver=receiving.Receiving,
            copies_received_by=receiving.copies_received_by,
            after_undo=receiving.update_deposits_after_undo,
            deposits_filled_by=receiving.deposits_filled_by,
        )
        plug_in(hooks)

        menu.add(menu.Group.STOCK, 40, _("Deposits"), "deposits", access.is_cataloguer)
