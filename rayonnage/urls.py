"""The root of all addresses. /health/ is not here: `middleware.health_first` answers it."""

from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from django.views.i18n import set_language

from rayonnage.backups.views import backups, download
from rayonnage.status.views import status

urlpatterns = [
    path("", include("holdings.urls")),
    path("exports/", include("exports.urls")),
    path("", include("rayonnage_api.urls")),
    path("oai/", include("exports.oai.urls")),
    path("status/", status, name="status"),
    path("backups/", backups, name="backups"),
    path("backups/<str:name>", download, name="backup-file"),
    path("language/", login_not_required(set_language), name="language"),
]
