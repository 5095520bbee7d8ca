from django.apps import AppConfig, apps
from django.db.models.signals import pre_migrate


class RayonnageConfig(AppConfig):
    name = "rayonnage"

    def ready(self) -> None:
        from rayonnage import database
        from rayonnage.backups import store

        store.daily_kept()  # A wrong value is refused at the start.
        # The signal is sent once for each application that has models.
        for receiver in (database.check_encoding, store.before_migrating):
            pre_migrate.connect(receiver, sender=apps.get_app_config("holdings"))
