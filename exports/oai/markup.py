"""XML that is well formed whatever the text."""

import re
from datetime import UTC, datetime
from xml.sax.saxutils import escape, quoteattr

# The characters that XML 1.0 cannot hold.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def element(name: str, *children: str, **attributes: str) -> str:
    """Returns an element around children that are already markup."""
    written = "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())
    return f"<{name}{written}>{''.join(children)}</{name}>"


def leaf(name: str, text: str, /, **attributes: str) -> str:
    """Returns an element around a text, which is escaped."""
    return element(name, escape(text), **attributes)


def root_attributes(namespace: str, schema: str, prefix: str = "") -> dict[str, str]:
    """Returns the attributes that name a namespace and its schema. A harvester may keep the metadata alone."""
    return {
        f"xmlns:{prefix}" if prefix else "xmlns": namespace,
        "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
        "xsi:schemaLocation": f"{namespace} {schema}",
    }


def datestamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def document(root: str) -> str:
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + _FORBIDDEN.sub("\ufffd", root) + "\n"
