"""Registers the API application with Django, and its entry in the menu."""

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from holdings import access
from holdings.web import menu


class ApiConfig(AppConfig):
    name = "rayonnage_api"

    def ready(self) -> None:
        menu.add(menu.Group.MY_ACCESS, 20, _("API tokens"), "tokens", access.is_signed_in)
        menu.add(menu.Group.MY_ACCESS, 30, _("API documentation"), "api-docs", access.is_signed_in)
