"""What every operation of the OpenAPI schema has in common."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema

from rayonnage_api.errors import ErrorSerializer

_ALWAYS = {
    "400": "The request is not valid.",
    "401": "No token, or a bad one.",
    "403": "Not allowed to this account, or to this token.",
    "404": "There is no such thing, or it is not yours to see.",
}
_WRITING = {
    "409": "Refused, as things stand.",
    "413": "The body is too large.",
    "415": "The body is of another media type.",
    "422": "The change would add an error.",
}
_VERSIONED = {"412": "It has changed since it was read.", "428": "Neither `If-Match` nor `version` was sent."}
_TEXT = {"schema": {"type": "string"}}


class OperationSchema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if not operation:
            return None

        for status, response in operation["responses"].items():
            if headers := _headers(status, response):
                response["headers"] = headers

        error_content = {"application/json": {"schema": self.resolve_serializer(ErrorSerializer, "response").ref}}
        for status, description in self._errors(operation).items():
            operation["responses"][status] = {"description": description, "content": error_content}

        return operation

    def _errors(self, operation: dict[str, Any]) -> dict[str, str]:
        """Returns the description of each error status that the operation can answer."""
        errors = dict(_ALWAYS)
        if self.method != "GET":
            errors |= _WRITING
        if any(parameter["name"] == "If-Match" for parameter in operation.get("parameters", ())):
            errors |= _VERSIONED
        return errors


def _headers(status: str, response: dict[str, Any]) -> dict[str, Any]:
    headers = {}
    if status in ("201", "202"):
        headers["Location"] = _TEXT

    json_schema = response.get("content", {}).get("application/json", {}).get("schema", {})
    if json_schema.get("$ref", "").endswith(("/Copy", "/Record")):
        headers["ETag"] = _TEXT

    return headers


class TokenScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = "rayonnage_api.permissions.TokenAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": "`Token ray_…`"}
