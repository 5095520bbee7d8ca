"""Says why a file or a connection failed, in words that can be translated. The system says it in English only."""

import errno
import socket

from holdings.unimarc.messages import Message

_CAUSES = {
    errno.ENOSPC: Message("No space left on the disk"),
    errno.EDQUOT: Message("No space left on the disk"),
    errno.ENOENT: Message("No such file or folder"),
    errno.ENOTDIR: Message("This is not a folder"),
    errno.EACCES: Message("Permission denied"),
    errno.EROFS: Message("The disk is read-only"),
    errno.ECONNREFUSED: Message("Connection refused"),
    errno.EHOSTUNREACH: Message("The server cannot be reached"),
    errno.ENETUNREACH: Message("The server cannot be reached"),
}


def cause_of(error: Exception) -> Message | str:
    """Returns a message for a common cause. For any other, it returns the system's own text."""
    if isinstance(error, socket.gaierror):
        return Message("No server has this name")
    if isinstance(error, TimeoutError):
        return Message("No answer in time")
    if isinstance(error, EOFError | ConnectionResetError | BrokenPipeError):
        return Message("The connection was cut")

    if isinstance(error, OSError) and error.errno:
        if error.errno in _CAUSES:
            return _CAUSES[error.errno]
        return error.strerror or str(error)

    text = str(error).strip(": .")
    return text or type(error).__name__
