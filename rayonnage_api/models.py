"""Personal tokens. Only a digest is kept, which needs no salt since the secret is long and random."""

import hashlib
import secrets

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from holdings.models import User


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


class Token(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(_("name"), max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    is_read_only = models.BooleanField(_("Read only"), default=False)
    created_at = models.DateTimeField(default=timezone.now)
    last_used_on = models.DateField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


def new_token(user: User, name: str, is_read_only: bool = False) -> str:
    """Creates a token and returns its secret, which cannot be had again."""
    secret = "ray_" + secrets.token_hex(24)
    user.tokens.create(name=name, is_read_only=is_read_only, digest=digest_of(secret))
    return secret
