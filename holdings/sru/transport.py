"""Makes one GET request, with a limit on its whole duration and on the size of its answer.

urllib's own timeout is that of a socket, which starts again with each byte, of the headers as of the body. A server
that sends slowly would never reach it. The classes at the end of this module make every read keep to one deadline.
"""

import io
import re
import socket
import ssl
import time
from functools import partial
from http.client import HTTPException, HTTPResponse
from typing import Any
from urllib import request as http
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit

from holdings.error_causes import cause_of
from holdings.unimarc.formats.reading import MB
from holdings.unimarc.messages import Message, RefusalError

MAX_SIZE_MB = 10
TOO_SLOW = Message("No answer came in time.")

# A character that is not printable ASCII, or the # of a fragment.
_FORBIDDEN_IN_ADDRESS = re.compile(r"[^!-~]|#")


def is_web_address(text: str) -> bool:
    """Whether a text is a whole http or https address, with no blank, accent, password or fragment."""
    try:
        url = urlsplit(text)
        # Reading the port raises ValueError if it is not a valid one.
        if url.scheme not in ("http", "https") or not url.hostname or url.port == 0:
            return False
    except ValueError:
        return False
    return "@" not in url.netloc and not _FORBIDDEN_IN_ADDRESS.search(text)


def fetch(url: str, deadline: float) -> bytes:
    """Returns the body of the answer, or raises RefusalError. `deadline` is a time of `time.monotonic`."""
    if not is_web_address(url):
        raise RefusalError(Message("Its address is not an http or https one. An administrator can correct it."))

    request = http.Request(url, headers={"User-Agent": "Rayonnage", "Accept": "application/xml, text/xml, */*"})
    try:
        with _build_opener(deadline).open(request, timeout=_seconds_left(deadline)) as response:
            body: bytes = response.read(MAX_SIZE_MB * MB + 1)
    except HTTPError as error:
        error.close()
        raise RefusalError(Message("The server answered with the HTTP error %(code)s.", code=error.code)) from error
    except (OSError, HTTPException, ValueError) as error:
        raise RefusalError(_explain_error(error)) from error

    if len(body) > MAX_SIZE_MB * MB:
        raise RefusalError(Message("The answer is larger than %(limit)s MB, and was not read.", limit=MAX_SIZE_MB))
    return body


def _explain_error(error: Exception) -> Message:
    if isinstance(error, URLError) and isinstance(error.reason, Exception):
        error = error.reason

    if isinstance(error, TimeoutError):
        return TOO_SLOW
    if isinstance(error, ssl.SSLCertVerificationError):
        return Message("The server's certificate is not trusted (%(cause)s).", cause=error.verify_message)
    if not isinstance(error, OSError):
        return Message("The answer is cut or damaged.")
    return Message("The connection failed: %(cause)s.", cause=cause_of(error))


def _build_opener(deadline: float) -> http.OpenerDirector:
    """Builds an opener for http and https alone. urllib's usual one would also open files and FTP addresses."""
    opener = http.OpenerDirector()
    opener.add_handler(http.ProxyHandler())
    opener.add_handler(http.UnknownHandler())
    opener.add_handler(http.HTTPDefaultErrorHandler())
    opener.add_handler(http.HTTPErrorProcessor())
    opener.add_handler(_DeadlineHandler(deadline))
    opener.add_handler(_SameHostRedirects())
    return opener


def _seconds_left(deadline: float) -> float:
    """Returns the time until the deadline, or raises TimeoutError if it has passed."""
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise TimeoutError
    return seconds


class _SameHostRedirects(http.HTTPRedirectHandler):
    """Follows a redirect only on the same host, and never from https to http.

    An administrator chose the host, and whether to trust plain http. The server has no say in either.
    """

    def redirect_request(self, req: http.Request, fp: Any, code: int, msg: str, headers: Any, newurl: str) -> Any:
        # Otherwise urllib would read the body, however large.
        fp.close()

        old = urlsplit(req.full_url)
        new = urlsplit(newurl)
        if not is_web_address(newurl) or new.hostname != old.hostname or new.scheme not in (old.scheme, "https"):
            without_query, _, _ = newurl.partition("?")
            reason = Message(
                "The server points to another address, %(address)s. An administrator can set it.",
                address=without_query[:200],
            )
            raise RefusalError(reason)
        return super().redirect_request(req, fp, code, msg, headers, newurl)


class _DeadlineHandler(http.HTTPHandler, http.HTTPSHandler):
    """Opens http and https connections whose responses are read through a `_DeadlineStream`."""

    def __init__(self, deadline: float) -> None:
        super().__init__()
        self._deadline = deadline

    def do_open(self, http_class: Any, req: http.Request, **options: Any) -> HTTPResponse:
        return super().do_open(partial(self._make_connection, http_class), req, **options)

    def _make_connection(self, http_class: Any, *args: Any, **kwargs: Any) -> Any:
        connection = http_class(*args, **kwargs)
        connection.response_class = self._make_response
        return connection

    def _make_response(self, sock: socket.socket, *args: Any, **kwargs: Any) -> HTTPResponse:
        response = HTTPResponse(sock, *args, **kwargs)
        response.fp = io.BufferedReader(_DeadlineStream(response.fp.detach(), sock, self._deadline))
        return response


class _DeadlineStream(io.RawIOBase):
    """Reads from a socket, and before each read sets its timeout to the time that is left."""

    def __init__(self, stream: Any, sock: socket.socket, deadline: float) -> None:
        self._stream = stream
        self._socket = sock
        self._deadline = deadline

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> Any:
        self._socket.settimeout(_seconds_left(self._deadline))
        return self._stream.readinto(buffer)

    def close(self) -> None:
        self._stream.close()
        super().close()
