from django.apps import AppConfig


class StocktakeConfig(AppConfig):
    name = "holdings.stocktake"

    def ready(self) -> None:
        from holdings.batches.steps import GUARDS
        from holdings.stocktake.report import still_unseen

        GUARDS["unseen"] = still_unseen
