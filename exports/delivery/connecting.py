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
    """Opens the folder that the schedule delivers to. A failure, in the block too, becomes a DeliveryError."""
    try:
        if schedule.transport == Transport.SFTP:
            with sftp.connect(schedule) as folder:
                yield folder
        else:
            yield LocalFolder(schedule.folder)
    except (OSError, EOFError, UnicodeError, SSHException, SFTPError) as error:
        fault = Message("Cannot deliver to %(address)s: %(cause)s.", address=schedule.address, cause=cause_of(error))
        if advice := _advice(error, is_remote=schedule.transport == Transport.SFTP):
            fault = Message("%(fault)s %(advice)s", fault=fault, advice=advice)
        raise DeliveryError(fault) from error


def _advice(error: Exception, *, is_remote: bool) -> Message | None:
    """Says what to check, for the failures that have a usual cause."""
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        if is_remote:
            return Message("Check the folder's name with the recipient.")
        return Message("Check that the folder exists and that its disk is mounted, for the workers too.")

    if isinstance(error, PermissionError):
        return Message("The account that delivers must be allowed to write, rename, read and remove files there.")

    has_no_route = getattr(error, "errno", None) in (errno.EHOSTUNREACH, errno.ENETUNREACH)
    has_no_answer = isinstance(error, ConnectionRefusedError | TimeoutError | socket.gaierror)
    if is_remote and (has_no_route or has_no_answer):
        return Message(
            "Check the server's name and port, then ask the recipient whether it is running and open to you."
        )
    return None


def temporary_name() -> str:
    """Returns a new name for a file on its way: hidden, and without the extension that a recipient looks for."""
    return f".rayonnage-{secrets.token_hex(8)}.partial"


def check_destination(schedule: Schedule) -> None:
    """Raises DeliveryError unless a file can be written there, renamed and removed."""
    first = temporary_name()
    second = temporary_name()

    with open_destination(schedule) as folder:
        folder.put(io.BytesIO(b"Rayonnage\n"), first)
        folder.rename(first, second)
        folder.remove(second)
