"""SSH keys: the server's, which is pinned, and the schedule's own."""

import base64
import binascii
import hashlib
import io
import re

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from paramiko import Ed25519Key

from exports.delivery.encryption import decrypt, encrypt
from exports.delivery.folders import DeliveryError

_FINGERPRINT = re.compile(r"SHA256:[A-Za-z0-9+/]{43}(?![A-Za-z0-9+/])")
# The kind of a key, such as ssh-ed25519, then the key itself in base 64.
_PUBLIC_KEY = re.compile(r"(?:ssh|ecdsa)-\S+\s+(AAAA[A-Za-z0-9+/]{60,}=*)")


def fingerprint(key: bytes) -> str:
    """Returns the fingerprint of a public key, as OpenSSH prints it."""
    return "SHA256:" + base64.b64encode(hashlib.sha256(key).digest()).decode().rstrip("=")


def fingerprint_in(text: str) -> str:
    """Reads a fingerprint, or a line of a `.pub` or `known_hosts` file. Returns "" unless it names just one key."""
    fingerprints = set(_FINGERPRINT.findall(text))
    for key in _PUBLIC_KEY.findall(text):
        try:
            fingerprints.add(fingerprint(base64.b64decode(key)))
        except binascii.Error:
            return ""

    return fingerprints.pop() if len(fingerprints) == 1 else ""


def new_encrypted_key() -> str:
    """Makes a private key for a schedule, and returns it ready to be stored."""
    key = Ed25519PrivateKey.generate()
    return encrypt(key.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption()).decode())


def own_key(encrypted: str) -> Ed25519Key:
    return Ed25519Key.from_private_key(io.StringIO(decrypt(encrypted)))


def public_line(encrypted: str) -> str:
    """Returns the line for the server's `authorized_keys`, or "" if there is no key that can be read."""
    try:
        return f"ssh-ed25519 {own_key(encrypted).get_base64()} rayonnage"
    except DeliveryError:
        return ""
