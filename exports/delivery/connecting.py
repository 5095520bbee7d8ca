"""A schedule's destination, opened. Whatever goes wrong there becomes its cause, and what to check."""

import errno
import io
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from paramiko import SFTPError, SSHException

from exports.delivery import sftp
from exports.delivery.folders import DeliveryError, DestinationFolder, LocalFolder
from exports.models import Schedule
from exports.models.schedules import Transport
from holdings.error_causes import cause_of
from holdings.unimarc.messages import Message


@contextmanager
def open_destination(schedule: Schedule) -> Iterator[DestinationFolder]:
    try:
        if schedule.transport == Transport.SFTP:
            with sftp.connect(schedule) as place:
                yield place
        else:
            yield LocalFolder(schedule.folder)
    except (OSError, EOFError, UnicodeError, SSHException, SFTPError) as error:
        fault = Message("Cannot deliver to %(address)s: %(cause)s.", address=schedule.address, cause=cause_of(error))
        if advice := _advice(error, is_remote=schedule.transport == Transport.SFTP):
            fault = Message("%(fault)s %(advice)s", fault=fault, advice=advice)
        raise DeliveryError(fault) from error


def _advice(error: Exception, *, is_remote: bool) -> Message | None:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        if is_remote:
            return Message("Check the folder's name with the recipient.")
        return Message("Check that the folder exists and that its disk is mounted, for the workers too.")
    if isinstance(error, PermissionError):
        return Message("The account that delivers must be allowed to write, rename, read and remove files there.")
    is_unreachable = getattr(error, "errno", None) in (errno.EHOSTUNREACH, errno.ENETUNREACH)
    if is_remote and (is_unreachable or isinstance(error, ConnectionRefusedError | TimeoutError | socket.gaierror)):
        return Message(
            "Check the server's name and port, then ask the recipient whether it is running and open to you."
        )
    return None


def temporary_name() -> str:
    """Hidden, and without the extension that a recipient looks for."""
    return f".rayonnage-{secrets.token_hex(8)}.partial"


def check_destination(schedule: Schedule) -> None:
    """Raises DeliveryError unless a file can be written there, renamed and removed."""
    first, second = temporary_name(), temporary_name()
    with open_destination(schedule) as place:
        place.put(io.BytesIO(b"Rayonnage\n"), first)
        place.rename(first, second)
        place.remove(second)
