"""The addresses of the pages for exports and schedules."""

from django.urls import path

from exports.web import run_views
from exports.web import schedule_views as schedules

urlpatterns = [
    path("", run_views.exports, name="exports"),
    path("<int:pk>/", run_views.export, name="export"),
    path("<int:pk>/file/<name>", run_views.download, name="export-file"),
    path("<int:pk>/manifest/", run_views.manifest, name="export-manifest"),
    path("schedules/", schedules.schedules, name="schedules"),
    path("schedules/new/", schedules.edit, name="schedule-new"),
    path("schedules/<int:pk>/", schedules.schedule, name="schedule"),
    path("schedules/<int:pk>/edit/", schedules.edit, name="schedule-edit"),
]
