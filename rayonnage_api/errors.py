"""Turns any exception into the one JSON shape that the API gives its errors."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from django.core import exceptions as django
from django.http import Http404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from rest_framework import exceptions, serializers
from rest_framework.response import Response

from holdings.i18n import say
from holdings.unimarc.messages import RefusalError
from holdings.writing import AlreadySavedError, BrokenRulesError, StaleVersionError

logger = logging.getLogger(__name__)

NO_ROLE = gettext_lazy("This account's roles do not allow it. /api/v1/me/ lists them.")


class Fault(NamedTuple):
    """One thing that is wrong with a request."""

    rule: str
    message: str
    field: str = ""
    zone: str = ""
    subfield: str = ""


class FaultSerializer(serializers.Serializer[Any]):
    field = serializers.CharField(allow_null=True, help_text="In the request, such as `zones.2.subfields.0.value`.")
    zone = serializers.CharField(allow_null=True)
    subfield = serializers.CharField(allow_null=True)
    rule = serializers.CharField(help_text="A stable code.")
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="A stable code.")
    message = serializers.CharField()
    faults = FaultSerializer(many=True, help_text="Never empty.")


class ApiError(Exception):
    def __init__(self, status: int, code: str, message: str, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.status = status
        self.code = code
        self.message = message
        self.faults = list(faults) or [Fault(code, message)]


def invalid_request(*faults: Fault) -> ApiError:
    return ApiError(400, "invalid", _("The request is not valid."), faults)


def wrong_step() -> ApiError:
    return ApiError(409, "wrong-step", _("This cannot be done at the present step. Read its state again."))


def fault_code(django_code: str | None) -> str:
    """Spells the code of a Django or DRF error as the API does: `max_length` becomes `max-length`."""
    return (django_code or "invalid").replace("_", "-")


def faults_in(detail: Any, path: tuple[str, ...] = ()) -> Iterator[Fault]:
    """Yields the faults in a serializer's errors, which are nested like the request itself."""
    if isinstance(detail, dict):
        for name, inner in detail.items():
            inner_path = path if name == "__all__" else (*path, str(name))
            yield from faults_in(inner, inner_path)
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            # A list holds either the messages of one field, or the errors of each item of a list.
            inner_path = path if isinstance(inner, str) else (*path, str(index))
            yield from faults_in(inner, inner_path)
    else:
        yield Fault(fault_code(getattr(detail, "code", "")), str(detail), ".".join(path))


def _from_operation(error: Exception) -> ApiError | None:
    """Explains an exception that the write path or an operation has raised."""
    match error:
        case BrokenRulesError():
            faults = [
                Fault(finding.rule, say(finding.message), zone=finding.tag, subfield=finding.subfield)
                for finding in error.findings
            ]
            return ApiError(422, "broken-rules", _("Nothing was changed."), faults)
        case StaleVersionError():
            return ApiError(412, "stale-version", _("This has changed since you read it. Read it again."))
        case AlreadySavedError():
            message = _("“%(name)s” already exists, with the id %(id)s.") % {"name": error.saved, "id": error.saved.pk}
            return ApiError(409, "already-exists", message)
        case RefusalError():
            return ApiError(409, "refused", say(error.message))
    return None


def _from_request(error: Exception) -> ApiError | None:
    """Explains an exception that Django or DRF has raised about the request itself."""
    match error:
        case ApiError():
            return error
        case Http404():
            return _from_request(exceptions.NotFound())
        case exceptions.NotAuthenticated():
            return ApiError(401, "not-authenticated", _("Send your token in the header “Authorization: Token …”."))
        case django.PermissionDenied():
            return _from_request(exceptions.PermissionDenied(NO_ROLE))
        case django.RequestDataTooBig():
            return ApiError(413, "too-large", _("The request is too large."))
        case django.SuspiciousOperation() | django.BadRequest():
            return invalid_request()
        case exceptions.ValidationError():
            return invalid_request(*faults_in(error.detail))
        case exceptions.APIException():
            fault = next(faults_in(error.detail))
            return ApiError(error.status_code, fault.rule, fault.message)
    return None


def error_response(error: Exception, context: dict[str, Any]) -> Response:
    """Answers a request that has raised an exception. It is DRF's exception handler."""
    api_error = _from_request(error) or _from_operation(error)
    if not api_error:
        logger.error("%r failed", context["request"].path, exc_info=error)
        message = _("An unexpected error stopped the work. The server's log has the details.")
        api_error = ApiError(500, "server-error", message)

    body = {
        "code": api_error.code,
        "message": _encodable(api_error.message),
        "faults": [_fault_as_json(fault) for fault in api_error.faults],
    }
    headers = {"WWW-Authenticate": "Token"} if api_error.status == 401 else {}
    return Response(body, api_error.status, headers=headers)


def _fault_as_json(fault: Fault) -> dict[str, str | None]:
    return {name: _encodable(text) or None for name, text in fault._asdict().items()}


def _encodable(text: str) -> str:
    """Replaces the lone surrogates that a message may quote, and that UTF-8 cannot hold."""
    return str(text).encode(errors="replace").decode()
