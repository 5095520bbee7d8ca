from django.urls import include, path, re_path
from rest_framework.routers import SimpleRouter

from rayonnage_api import pages
from rayonnage_api.resources import (
    batches,
    copies,
    exports,
    findings,
    imports,
    libraries,
    records,
    root,
    rules,
    schedules,
    sets,
)

_router = SimpleRouter(use_regex_path=False)
_router.register("libraries", libraries.Libraries, "api-library")
_router.register("records", records.Records, "api-record")
_router.register("copies", copies.Copies, "api-copy")
_router.register("sets", sets.Sets, "api-set")
_router.register("findings", findings.Findings, "api-finding")
_router.register("rules", rules.Rules, "api-rules")
_router.register("imports", imports.Imports, "api-import")
_router.register("batches", batches.Batches, "api-batch")
_router.register("exports", exports.Exports, "api-export")
_router.register("schedules", schedules.Schedules, "api-schedule")

urlpatterns = [
    path("tokens/", pages.tokens, name="tokens"),
    path("api/v1/docs/", pages.documentation, name="api-docs"),
    path("api/v1/schema/", root.OpenApi.as_view(), name="api-schema"),
    path("api/v1/me/", root.Me.as_view({"get": "retrieve"}), name="api-me"),
    path("api/v1/validate/", findings.Validation.as_view({"post": "create"}), name="api-validate"),
    path("api/v1/", include(_router.urls)),
    re_path(r"^api/", root.Unknown.as_view(), name="api-unknown"),
]
