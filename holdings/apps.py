"""Registers the holdings application with Django, with its menu entries and its database signals."""

from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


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

        menu.add(menu.Group.CONSULT, 10, _("Catalogue"), "home", access.is_signed_in)
        menu.add(menu.Group.CONSULT, 20, _("Copies"), "copies", access.is_signed_in, query="?library=here")
        menu.add(menu.Group.ADD, 20, _("New record"), "record-new", access.is_cataloguer)
        menu.add(menu.Group.ADD, 30, _("Imports"), "imports", access.is_cataloguer)
        menu.add(menu.Group.ADMINISTRATION, 10, _("Libraries"), "libraries", access.is_manager)
        menu.add(menu.Group.ADMINISTRATION, 20, _("People"), "people", access.is_manager)
        menu.add(menu.Group.ADMINISTRATION, 70, _("Dialects and branch codes"), "dialects", access.is_administrator)
        menu.add(menu.Group.MY_ACCESS, 10, _("My account"), "account", access.is_signed_in)
