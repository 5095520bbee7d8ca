from django.urls import path

from exports.oai import views

urlpatterns = [
    path("", views.endpoint, name="oai"),
    path("settings/", views.configure, name="oai-settings"),
]
