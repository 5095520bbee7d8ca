"""A request's arguments, checked against the protocol."""

import re
from datetime import datetime
from typing import NamedTuple

from django.http import QueryDict

Arguments = dict[str, str]


class _Signature(NamedTuple):
    required: set[str]
    optional: set[str]


_LIST = _Signature(required={"metadataPrefix"}, optional={"from", "until", "set", "resumptionToken"})
_SIGNATURES = {
    "Identify": _Signature(required=set(), optional=set()),
    "ListMetadataFormats": _Signature(required=set(), optional={"identifier"}),
    "ListSets": _Signature(required=set(), optional={"resumptionToken"}),
    "GetRecord": _Signature(required={"identifier", "metadataPrefix"}, optional=set()),
    "ListIdentifiers": _LIST,
    "ListRecords": _LIST,
}

# The characters that a URI need not escape.
_WORD = r"[A-Za-z0-9_.!~*'()-]+"
# A day, or a second in UTC.
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(T([01][0-9]|2[0-3]):[0-9]{2}:[0-9]{2}Z)?"
_SYNTAX = {"metadataPrefix": _WORD, "set": f"{_WORD}(:{_WORD})*", "from": _DATE, "until": _DATE}


class ProtocolError(Exception):
    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code


def read_arguments(query: QueryDict) -> Arguments:
    """Returns the verb and its arguments by name. Raises ProtocolError with badVerb or badArgument."""
    if len(query.getlist("verb")) != 1 or query["verb"] not in _SIGNATURES:
        raise ProtocolError("badVerb", f"Give one verb among: {', '.join(_SIGNATURES)}.")

    arguments = {name: values[0] for name, values in query.lists()}
    _check_names(arguments["verb"], arguments.keys() - {"verb"})

    for name, value in arguments.items():
        if len(query.getlist(name)) > 1:
            raise ProtocolError("badArgument", f"{name} is repeated.")
        if not re.fullmatch(_SYNTAX.get(name, ".+"), value, re.DOTALL):
            raise ProtocolError("badArgument", f"{name} is empty or has an illegal syntax.")

    _check_period(arguments)
    return arguments


def _check_names(verb: str, names: set[str]) -> None:
    signature = _SIGNATURES[verb]
    allowed = signature.required | signature.optional
    if names - allowed:
        listed = ", ".join(sorted(allowed)) if allowed else "no argument"
        raise ProtocolError("badArgument", f"{verb} takes: {listed}.")

    if "resumptionToken" in names:
        if len(names) > 1:
            raise ProtocolError("badArgument", "A resumptionToken goes with no other argument.")
    elif missing := signature.required - names:
        raise ProtocolError("badArgument", f"Missing: {', '.join(sorted(missing))}.")


def _check_period(arguments: Arguments) -> None:
    start, end = period(arguments)
    if not start or not end:
        return

    has_same_granularity = len(arguments["from"]) == len(arguments["until"])
    if start > end or not has_same_granularity:
        raise ProtocolError("badArgument", "from and until must be in order, and of the same granularity.")


def period(arguments: Arguments) -> tuple[datetime | None, datetime | None]:
    """Returns the moments that `from` and `until` give. Both are included."""
    start = _moment(arguments.get("from"), default_time="T00:00:00Z")
    end = _moment(arguments.get("until"), default_time="T23:59:59Z")
    return start, end


def _moment(text: str | None, default_time: str) -> datetime | None:
    if not text:
        return None

    try:
        return datetime.fromisoformat(text if "T" in text else text + default_time)
    except ValueError:
        raise ProtocolError("badArgument", f"{text} is not a date.") from None
