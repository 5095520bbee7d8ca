"""Routes the page of cataloguing by ISBN, and that of its settings."""

from django.urls import path

from holdings.sru import views

urlpatterns = [
    path("", views.isbn, name="isbn"),
    path("settings/", views.configure, name="sru-settings"),
]
