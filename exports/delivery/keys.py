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


def fingerprint(key: bytes) -> str:
    """As OpenSSH prints it."""
    return "SHA256:" + base64.b64encode(hashlib.sha256(key).digest()).decode().rstrip("=")


def fingerprint_in(text: str) -> str:
    """From a fingerprint, or from a line of a `.pub` or `known_hosts` file. Empty unless there is just one."""
    found = set(re.findall(r"SHA256:[A-Za-z0-9+/]{43}(?![A-Za-z0-9+/])", text))
    for key in re.findall(r"(?:ssh|ecdsa)-\S+\s+(AAAA[A-Za-z0-9+/]{60,}=*)", text):
        try:
            found.add(fingerprint(base64.b64decode(key)))
        except binascii.Error:
            return ""
    return found.pop() if len(found) == 1 else ""


def new_encrypted_key() -> str:
    key = Ed25519PrivateKey.generate()
    return encrypt(key.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption()).decode())


def own_key(sealed: str) -> Ed25519Key:
    return Ed25519Key.from_private_key(io.StringIO(decrypt(sealed)))


def public_line(sealed: str) -> str:
    """For the server's `authorized_keys`. Empty if there is no key that can be read."""
    try:
        return f"ssh-ed25519 {own_key(sealed).get_base64()} rayonnage"
    except DeliveryError:
        return ""
