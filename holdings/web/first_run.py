"""The first visit to a new installation, which only whoever started the server can make."""

from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from holdings import access
from holdings.models import User


def is_pending() -> bool:
    """Whether the installation still has no administrator."""
    return not access.administrators(User.objects.all()).exists()


def _token() -> str:
    # It derives from the secret key, so nothing has to be stored.
    return salted_hmac("holdings.first_run", "", algorithm="sha256").hexdigest()[:24]


def link() -> str:
    """Returns the path of the page that creates the first administrator, with its token."""
    return f"{reverse('first-run')}?token={_token()}"


def accepts(token: str) -> bool:
    return constant_time_compare(token, _token())
