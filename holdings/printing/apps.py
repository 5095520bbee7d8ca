from django.apps import AppConfig


class PrintingConfig(AppConfig):
    name = "holdings.printing"
