"""One GET, bounded in time and in size."""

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

LARGEST_MB = 10
TOO_SLOW = Message("No answer came in time.")


def is_web_address(text: str) -> bool:
    try:
        url = urlsplit(text)
        is_whole = url.scheme in ("http", "https") and bool(url.hostname) and url.port != 0
    except ValueError:
        return False
    return is_whole and "@" not in url.netloc and not re.search(r"[^!-~]|#", text)


def fetch(url: str, deadline: float) -> bytes:
    """`deadline` is on the monotonic clock. Raises RefusalError."""
    if not is_web_address(url):
        raise RefusalError(Message("Its address is not an http or https one. An administrator can correct it."))
    request = http.Request(url, headers={"User-Agent": "Rayonnage", "Accept": "application/xml, text/xml, */*"})
    try:
        with _opener(deadline).open(request, timeout=_time_left(deadline)) as response:
            body: bytes = response.read(LARGEST_MB * MB + 1)
    except HTTPError as error:
        error.close()
        raise RefusalError(Message("The server answered with the HTTP error %(code)s.", code=error.code)) from error
    except (OSError, HTTPException, ValueError) as error:
        raise RefusalError(_explained(error)) from error
    if len(body) > LARGEST_MB * MB:
        raise RefusalError(Message("The answer is larger than %(limit)s MB, and was not read.", limit=LARGEST_MB))
    return body


def _explained(error: Exception) -> Message:
    if isinstance(error, URLError) and isinstance(error.reason, Exception):
        error = error.reason
    if isinstance(error, TimeoutError):
        return TOO_SLOW
    if isinstance(error, ssl.SSLCertVerificationError):
        return Message("The server's certificate is not trusted (%(cause)s).", cause=error.verify_message)
    if not isinstance(error, OSError):
        return Message("The answer is cut or damaged.")
    return Message("The connection failed: %(cause)s.", cause=cause_of(error))


def _opener(deadline: float) -> http.OpenerDirector:
    """The usual one would also open files and FTP addresses."""
    opener = http.OpenerDirector()
    usual = (http.ProxyHandler(), http.UnknownHandler(), http.HTTPDefaultErrorHandler(), http.HTTPErrorProcessor())
    for handler in (*usual, _TimedHandler(deadline), _SameHostRedirects()):
        opener.add_handler(handler)
    return opener


def _time_left(deadline: float) -> float:
    if (left := deadline - time.monotonic()) <= 0:
        raise TimeoutError
    return left


class _SameHostRedirects(http.HTTPRedirectHandler):
    """An administrator chose the host, and whether to trust plain http. The server has no say in either."""

    def redirect_request(self, req: http.Request, fp: Any, code: int, msg: str, headers: Any, newurl: str) -> Any:
        fp.close()  # Or the body would be read, however large.
        old, new = urlsplit(req.full_url), urlsplit(newurl)
        if not is_web_address(newurl) or new.hostname != old.hostname or new.scheme not in (old.scheme, "https"):
            text = Message(
                "The server points to another address, %(address)s. An administrator can set it.",
                address=newurl.partition("?")[0][:200],
            )
            raise RefusalError(text)
        return super().redirect_request(req, fp, code, msg, headers, newurl)


class _TimedHandler(http.HTTPHandler, http.HTTPSHandler):
    def __init__(self, deadline: float) -> None:
        super().__init__()
        self._deadline = deadline

    def do_open(self, http_class: Any, req: http.Request, **options: Any) -> HTTPResponse:
        def connection(*args: Any, **kwargs: Any) -> Any:
            made = http_class(*args, **kwargs)
            made.response_class = partial(_timed_response, self._deadline)
            return made

        return super().do_open(connection, req, **options)


def _timed_response(deadline: float, sock: socket.socket, *args: Any, **kwargs: Any) -> HTTPResponse:
    response = HTTPResponse(sock, *args, **kwargs)
    response.fp = io.BufferedReader(_TimedStream(response.fp.detach(), sock, deadline))
    return response


class _TimedStream(io.RawIOBase):
    """A socket's own timeout starts again with each byte, of the headers as of the body."""

    def __init__(self, stream: Any, sock: socket.socket, deadline: float) -> None:
        self._stream, self._socket, self._deadline = stream, sock, deadline

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> Any:
        self._socket.settimeout(_time_left(self._deadline))
        return self._stream.readinto(buffer)

    def close(self) -> None:
        self._stream.close()
        super().close()
