from django.apps import AppConfig


class DepositsConfig(AppConfig):
    name = "holdings.deposits"

    def ready(self) -> None:
        from holdings.deposits import receiving
        from holdings.importing.deposit_hooks import DepositHooks, plug_in

        hooks = DepositHooks(
            new_receiver=receiving.Receiving,
            copies_received_by=receiving.copies_received_by,
            after_undo=receiving.refile,
            deposits_filled_by=receiving.deposits_filled_by,
        )
        plug_in(hooks)
