from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate


class HoldingsConfig(AppConfig):
    name = "holdings"

    def ready(self) -> None:
        from holdings.storage.derived import refill_after_migrating
        from holdings.storage.fulltext import install_index
        from holdings.storage.query_plans import install_statistics, prefer_indexes

        connection_created.connect(prefer_indexes)
        post_migrate.connect(install_index, sender=self)
        post_migrate.connect(install_statistics, sender=self)
        post_migrate.connect(refill_after_migrating, sender=self)
