"""The addresses of the OAI-PMH endpoint and of its settings page."""

from django.urls import path

from exports.oai import views

urlpatterns = [
    path("", views.endpoint, name="oai"),
    path("settings/", views.configure, name="oai-settings"),
]
