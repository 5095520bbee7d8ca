"""The settings that are URLs. A refusal never quotes one, since it may hold a password."""

import os
from urllib.parse import SplitResult, urlsplit

from django.core.exceptions import ImproperlyConfigured


def server_url(name: str, example: str, *schemes: str) -> SplitResult | None:
    if not (text := os.environ.get(name)):
        return None
    try:
        url = urlsplit(text)
        # After an unescaped / or #, part of a password would pass for the host or the port, and reach the logs.
        if url.scheme in schemes and url.port != 0 and "@" not in url.path + url.fragment:
            return url
    except ValueError:
        pass
    raise ImproperlyConfigured(f"{name} must look like {example} (in a password, write / as %2F, # as %23, ? as %3F)")


def public_url() -> str:
    """As a browser writes its origin."""
    name, example = "RAYONNAGE_URL", "https://catalogue.example.org"
    if not (url := server_url(name, example, "http", "https")):
        return ""
    if not url.hostname or "@" in url.netloc or url.path.strip("/") or url.query or url.fragment:
        raise ImproperlyConfigured(f"{name} must look like {example}, with no path")
    return f"{url.scheme}://{url.netloc.lower()}".removesuffix(":443" if url.scheme == "https" else ":80")
