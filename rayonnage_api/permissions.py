"""Who is asking, by token or by session, and DRF's permission classes. `holdings.access` decides the rights."""

from typing import TYPE_CHECKING, Any

from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from holdings.models import User
from rayonnage_api.errors import NO_ROLE
from rayonnage_api.models import Token, digest_of

if TYPE_CHECKING:
    from rest_framework.views import APIView


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[User, Any]:
        token = Token.objects.select_related("user").filter(digest=digest_of(key), user__is_active=True).first()
        if not token:
            raise AuthenticationFailed(_("This token is unknown or revoked, or its account is closed."), "bad-token")

        # Its use is noted by the day, so that reading seldom waits for a writer.
        today = timezone.localdate()
        if token.last_used_on != today:
            Token.objects.filter(pk=token.pk).update(last_used_on=today)
        return token.user, token


class SignedIn(BasePermission):
    message = NO_ROLE

    def has_permission(self, request: Request, view: "APIView") -> bool:
        is_reading = request.method in SAFE_METHODS or getattr(view, "changes_nothing", False)
        if isinstance(request.auth, Token) and request.auth.is_read_only and not is_reading:
            raise PermissionDenied(_("This token is read-only."), "read-only-token")
        return request.user.is_authenticated


class Cataloguer(SignedIn):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        if not super().has_permission(request, view):
            return False
        return isinstance(request.user, User) and request.user.is_cataloguer


class Administrator(SignedIn):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        if not super().has_permission(request, view):
            return False
        return isinstance(request.user, User) and request.user.is_administrator


def require(is_allowed: bool) -> None:
    if not is_allowed:
        raise PermissionDenied(NO_ROLE)
