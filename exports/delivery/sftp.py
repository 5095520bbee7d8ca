"""A folder on an SFTP server. Nothing is told to a server that does not show the pinned key."""

import errno
import socket
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from threading import Timer
from typing import BinaryIO, cast

from paramiko import AuthenticationException, SFTPClient, SFTPError, SSHException, Transport
from paramiko.ssh_exception import IncompatiblePeer

from exports.delivery.encryption import decrypt
from exports.delivery.folders import DeliveryError
from exports.delivery.keys import fingerprint, own_key
from exports.models import Schedule
from holdings.unimarc.messages import Message

_CONNECT_SECONDS = 15
_SILENCE_SECONDS = 120
# A server has a key of each kind, and the pinned one may be any.
_KEY_KINDS = (
    ("ssh-ed25519",),
    ("ecdsa-sha2-nistp256", "ecdsa-sha2-nistp384", "ecdsa-sha2-nistp521"),
    ("rsa-sha2-512", "rsa-sha2-256"),
)


@contextmanager
def connect(schedule: Schedule) -> Iterator["SftpFolder"]:
    """Signs in to the schedule's server, and opens its folder."""
    with closing(_connect_to_pinned_server(schedule)) as transport:
        _sign_in(transport, schedule)
        client = _start_sftp(transport)

        try:
            client.chdir(schedule.folder or ".")
        except SFTPError:
            raise NotADirectoryError(errno.ENOTDIR, "") from None

        yield SftpFolder(client)


def _connect_to_pinned_server(schedule: Schedule) -> Transport:
    """Asks the server for each kind of key in turn, and returns the connection on which it shows the pinned one."""
    shown_keys = []
    for key_kinds in _KEY_KINDS:
        transport = Transport(socket.create_connection((schedule.host, schedule.port), _CONNECT_SECONDS))
        if key := _shake_hands(transport, key_kinds):
            shown_keys.append(key)

        if schedule.host_key in shown_keys:
            return transport
        transport.close()

    if not shown_keys:
        raise SSHException("no key or cipher in common")

    if schedule.host_key:
        fault = Message("The server's key is not the one that is pinned, so nothing was sent.")
    else:
        fault = Message("The server's key is not pinned yet, so nothing was sent.")
    raise DeliveryError(
        Message(
            "%(fault)s It shows %(keys)s. Have its administrator confirm one of these, then give it in the schedule.",
            fault=fault,
            keys=", ".join(shown_keys),
        )
    )


def _shake_hands(transport: Transport, key_kinds: tuple[str, ...]) -> str | None:
    """Returns the fingerprint of the server's key of this kind, or None if it has none."""
    transport.get_security_options().key_types = key_kinds
    deadline = time.monotonic() + _CONNECT_SECONDS

    try:
        transport.start_client(timeout=_CONNECT_SECONDS)
        return fingerprint(transport.get_remote_server_key().asbytes())
    except IncompatiblePeer:
        return None
    except Exception as error:
        transport.close()
        if time.monotonic() >= deadline:
            raise TimeoutError from error
        raise


def _sign_in(transport: Transport, schedule: Schedule) -> None:
    try:
        if schedule.sealed_password:
            transport.auth_password(schedule.username, decrypt(schedule.sealed_password))
        else:
            transport.auth_publickey(schedule.username, own_key(schedule.sealed_key))
    except AuthenticationException:
        # paramiko also raises this when the connection is cut, which is no refusal.
        if not transport.is_active():
            raise

    if not transport.is_authenticated():
        refusal = Message("The server refused the password or the key of “%(name)s”.", name=schedule.username)
        raise DeliveryError(refusal)


def _start_sftp(transport: Transport) -> SFTPClient:
    channel = transport.open_session(timeout=_CONNECT_SECONDS)
    channel.settimeout(_SILENCE_SECONDS)

    # paramiko would wait for this one answer for ever.
    alarm = Timer(_SILENCE_SECONDS, transport.close)
    alarm.start()
    try:
        channel.invoke_subsystem("sftp")
    finally:
        alarm.cancel()

    return SFTPClient(channel)


class SftpFolder:
    """A `DestinationFolder` on a server."""

    def __init__(self, client: SFTPClient) -> None:
        self._client = client

    def has(self, name: str) -> bool:
        try:
            self._client.stat(name)
        except FileNotFoundError:
            return False
        return True

    def open(self, name: str) -> BinaryIO:
        return cast(BinaryIO, self._client.open(name, "rb"))

    def put(self, source: BinaryIO, name: str) -> None:
        self._client.putfo(source, name, confirm=True)

    def rename(self, old: str, new: str) -> None:
        if not self.has(new):
            self._client.rename(old, new)
            return

        try:
            self._client.posix_rename(old, new)
        except OSError:  # An extension, which not every server has.
            if not self.has(old):
                raise
            self._client.remove(new)
            self._client.rename(old, new)

    def remove(self, name: str) -> None:
        self._client.remove(name)
