from django.apps import AppConfig


class OaiConfig(AppConfig):
    name = "exports.oai"
