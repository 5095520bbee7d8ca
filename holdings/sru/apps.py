from django.apps import AppConfig


class SruConfig(AppConfig):
    name = "holdings.sru"
