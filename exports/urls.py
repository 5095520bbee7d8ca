from django.urls import path

from exports import views

urlpatterns = [
    path("", views.exports, name="exports"),
    path("<int:pk>/", views.export, name="export"),
    path("<int:pk>/file/", views.download, name="export-file"),
]
