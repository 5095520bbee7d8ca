"""The addresses of the API."""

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

router = SimpleRouter(use_regex_path=False)
router.register("libraries", libraries.Libraries, "api-library")
router.register("records", records.Records, "api-record")
router.register("copies", copies.Copies, "api-copy")
router.register("sets", sets.Sets, "api-set")
router.register("findings", findings.Findings, "api-finding")
router.register("rules", rules.Rules, "api-rules")
router.register("imports", imports.Imports, "api-import")
router.register("batches", batches.Batches, "api-batch")
router.register("exports", exports.Exports, "api-export")
router.register("schedules", schedules.Schedules, "api-schedule")

urlpatterns = [
    path("tokens/", pages.tokens, name="tokens"),
    path("api/v1/docs/", pages.documentation, name="api-docs"),
    path("api/v1/schema/", root.OpenApi.as_view(), name="api-schema"),
    path("api/v1/me/", root.Me.as_view({"get": "retrieve"}), name="api-me"),
    path("api/v1/validate/", findings.Validation.as_view({"post": "create"}), name="api-validate"),
    path("api/v1/", include(router.urls)),
    re_path(r"^api/", root.Unknown.as_view(), name="api-unknown"),
]
