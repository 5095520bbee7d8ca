"""The settings of the libraries that the API is built on."""

from typing import Any

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "rayonnage_api.permissions.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rayonnage_api.permissions.SignedIn"],
    "DEFAULT_PARSER_CLASSES": ["rayonnage_api.media.LimitedJsonParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "rayonnage_api.media.JsonOnlyNegotiation",
    "DEFAULT_PAGINATION_CLASS": "rayonnage_api.pagination.CursorPagination",
    "DEFAULT_SCHEMA_CLASS": "rayonnage_api.schema.OperationSchema",
    "EXCEPTION_HANDLER": "rayonnage_api.errors.error_response",
    "NON_FIELD_ERRORS_KEY": "__all__",
}
SPECTACULAR_SETTINGS: dict[str, Any] = {
    "TITLE": "Rayonnage",
    "VERSION": "1",
    "DESCRIPTION": (
        "Copies in French UNIMARC, with the operations, rules and rights of the pages.\n\n"
        "Send `Authorization: Token …`. A list gives `results`, and the address of the `next` page. "
        "To change a record or a copy, send its `ETag` in `If-Match`. "
        "Long work answers 202: ask its `Location` until `status` is `done` or `failed`."
    ),
    "TAGS": [{"name": name} for name in ("copies", "records", "sets", "libraries", "findings", "rules", "validate")],
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    # Choices stay where they are used, since many fields share a name and not their values.
    "POSTPROCESSING_HOOKS": [],
}
