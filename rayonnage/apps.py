"""Adds the administrators' pages to the menu, and guards every migration with a check and a backup."""

from django.apps import AppConfig, apps
from django.db.models.signals import pre_migrate
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


class RayonnageConfig(AppConfig):
    name = "rayonnage"

    def ready(self) -> None:
        from rayonnage import database
        from rayonnage.backups import store

        store.daily_kept()  # A wrong value is refused at the start.

        # The signal is sent once for each application that has models, so only one of them is listened to.
        for receiver in (database.check_encoding, store.back_up_before_migrating):
            pre_migrate.connect(receiver, sender=apps.get_app_config("holdings"))

        menu.add(menu.Group.ADMINISTRATION, 30, _("Backups"), "backups", access.is_administrator)
        menu.add(menu.Group.ADMINISTRATION, 80, _("Server status"), "status", access.is_administrator)
