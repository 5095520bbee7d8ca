from django.urls import path

from exports import views
from exports.schedules import views as schedules

urlpatterns = [
    path("", views.exports, name="exports"),
    path("<int:pk>/", views.export, name="export"),
    path("<int:pk>/file/<name>", views.download, name="export-file"),
    path("<int:pk>/manifest/", views.manifest, name="export-manifest"),
    path("schedules/", schedules.schedules, name="schedules"),
    path("schedules/new/", schedules.edit, name="schedule-new"),
    path("schedules/<int:pk>/", schedules.schedule, name="schedule"),
    path("schedules/<int:pk>/edit/", schedules.edit, name="schedule-edit"),
]
