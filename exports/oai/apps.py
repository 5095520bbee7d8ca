"""Registers the OAI-PMH application with Django, and its entry in the menu."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


class OaiConfig(AppConfig):
    name = "exports.oai"

    def ready(self) -> None:
        menu.add(menu.Group.ADMINISTRATION, 50, _("Harvesting (OAI-PMH)"), "oai-settings", access.is_administrator)
