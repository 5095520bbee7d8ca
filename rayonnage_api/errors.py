"""The one shape of an error."""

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
        self.status, self.code, self.message = status, code, message
        self.faults = list(faults) or [Fault(code, message)]


def invalid_request(*faults: Fault) -> ApiError:
    return ApiError(400, "invalid", _("The request is not valid."), faults)


def wrong_step() -> ApiError:
    return ApiError(409, "wrong-step", _("This cannot be done at the present step. Read its state again."))


def faults_in(detail: Any, path: tuple[str, ...] = ()) -> Iterator[Fault]:
    """From the errors of a serializer."""
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from faults_in(inner, path if name == "__all__" else (*path, str(name)))
    elif isinstance(detail, list):
        for rank, inner in enumerate(detail):
            yield from faults_in(inner, path if isinstance(inner, str) else (*path, str(rank)))
    else:
        yield Fault((getattr(detail, "code", "") or "invalid").replace("_", "-"), str(detail), ".".join(path))


def _from_operation(error: Exception) -> ApiError | None:
    match error:
        case BrokenRulesError():
            faults = (Fault(one.rule, say(one.message), "", one.tag, one.subfield) for one in error.findings)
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
    if not (known := _from_request(error) or _from_operation(error)):
        logger.error("%r failed", context["request"].path, exc_info=error)
        known = ApiError(
            500, "server-error", _("An unexpected error stopped the work. The server's log has the details.")
        )
    faults = [{name: _text(text) or None for name, text in fault._asdict().items()} for fault in known.faults]
    headers = {"WWW-Authenticate": "Token"} if known.status == 401 else {}
    body = {"code": known.code, "message": _text(known.message), "faults": faults}
    return Response(body, known.status, headers=headers)


def _text(text: str) -> str:
    """A message may quote a lone surrogate."""
    return str(text).encode(errors="replace").decode()
