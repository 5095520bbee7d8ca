"""The addresses under /batches/."""

from django.urls import path

from holdings.batches import views

urlpatterns = [
    path("", views.batches, name="batches"),
    path("new/", views.new, name="batch-new"),
    path("<int:pk>/", views.batch, name="batch"),
]
