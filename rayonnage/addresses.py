"""Reads the settings that are URLs. A refusal never quotes one, since it may hold a password."""

import os
from urllib.parse import SplitResult, urlsplit

from django.core.exceptions import ImproperlyConfigured

_DEFAULT_PORTS = {"http": 80, "https": 443}


def server_url(name: str, example: str, *schemes: str) -> SplitResult | None:
    """Returns the URL in the environment variable `name`, or None if that is not set."""
    text = os.environ.get(name)
    if not text:
        return None

    url = _parse(text)
    if url is None or url.scheme not in schemes:
        raise ImproperlyConfigured(
            f"{name} must look like {example} (in a password, write / as %2F, # as %23, ? as %3F)"
        )
    return url


def _parse(text: str) -> SplitResult | None:
    """Returns the parts of a URL, or None if it is malformed."""
    try:
        url = urlsplit(text)
        port = url.port
    except ValueError:
        return None

    # After an unescaped / or #, part of a password would pass for the host or the port, and reach the logs.
    has_cut_password = "@" in url.path or "@" in url.fragment
    if port == 0 or has_cut_password:
        return None
    return url


def public_url() -> str:
    """Returns RAYONNAGE_URL as a browser writes an origin, or an empty string if it is not set."""
    name = "RAYONNAGE_URL"
    example = "https://catalogue.example.org"
    url = server_url(name, example, "http", "https")
    if not url:
        return ""

    has_more_than_a_host = "@" in url.netloc or url.path.strip("/") or url.query or url.fragment
    if not url.hostname or has_more_than_a_host:
        raise ImproperlyConfigured(f"{name} must look like {example}, with no path")

    origin = f"{url.scheme}://{url.netloc.lower()}"
    return origin.removesuffix(f":{_DEFAULT_PORTS[url.scheme]}")
