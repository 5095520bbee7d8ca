"""Secrets kept encrypted under the installation's key, which is not in the database."""

import base64

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac

from exports.delivery.folders import DeliveryError
from holdings.unimarc.messages import Message

# With any other text, the passwords and keys that are already stored could not be read.
_SALT = "rayonnage.delivery"


def _fernet() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac(_SALT, "", algorithm="sha256").digest()))


def encrypt(secret: str) -> str:
    return _fernet().encrypt(secret.encode()).decode()


def decrypt(encrypted: str) -> str:
    try:
        return _fernet().decrypt(encrypted).decode()
    except InvalidToken:
        raise DeliveryError(
            Message(
                "The saved password or key cannot be read, since the installation's secret-key file has changed. "
                "Put that file back, or save the schedule again with its password."
            )
        ) from None
