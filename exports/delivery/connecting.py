"""A schedule's destination, opened. Whatever goes wrong there becomes one sentence."""

import io
import secrets
from collections.abc import Iterator
from contextlib import contextmanager

from paramiko import SFTPError, SSHException

from exports.delivery import sftp
from exports.delivery.places import DeliveryError, Folder, Place
from exports.models import Schedule
from exports.models.schedules import Transport
from holdings.causes import cause_of
from holdings.unimarc.messages import Message


@contextmanager
def destination(schedule: Schedule) -> Iterator[Place]:
    try:
        if schedule.transport == Transport.SFTP:
            with sftp.connect(schedule) as place:
                yield place
        else:
            yield Folder(schedule.folder)
    except (OSError, EOFError, UnicodeError, SSHException, SFTPError) as error:
        raise DeliveryError(
            Message("Cannot deliver to %(address)s: %(cause)s.", address=schedule.address, cause=cause_of(error))
        ) from error


def temporary_name() -> str:
    """Hidden, and without the extension that a recipient looks for."""
    return f".rayonnage-{secrets.token_hex(8)}.partial"


def try_out(schedule: Schedule) -> None:
    """Raises DeliveryError unless a file can be written there, renamed and removed."""
    first, second = temporary_name(), temporary_name()
    with destination(schedule) as place:
        place.put(io.BytesIO(b"Rayonnage\n"), first)
        place.rename(first, second)
        place.remove(second)
