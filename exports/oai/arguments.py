"""A request's arguments, checked against the protocol."""

import re
from datetime import datetime

from django.http import QueryDict

Arguments = dict[str, str]

_LIST = ({"metadataPrefix"}, {"from", "until", "set", "resumptionToken"})
# Required, then optional.
_ARGUMENTS: dict[str, tuple[set[str], set[str]]] = {
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), {"resumptionToken"}),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LIST,
    "ListRecords": _LIST,
}
_WORD = r"[A-Za-z0-9_.!~*'()-]+"
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(T([01][0-9]|2[0-3]):[0-9]{2}:[0-9]{2}Z)?"
_SYNTAX = {"metadataPrefix": _WORD, "set": f"{_WORD}(:{_WORD})*", "from": _DATE, "until": _DATE}


class ProtocolError(Exception):
    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code


def read_arguments(query: QueryDict) -> Arguments:
    """Raises badVerb or badArgument."""
    if len(query.getlist("verb")) != 1 or query["verb"] not in _ARGUMENTS:
        raise ProtocolError("badVerb", f"Give one verb among: {', '.join(_ARGUMENTS)}.")
    arguments = {name: values[0] for name, values in query.lists()}
    _check_names(arguments["verb"], arguments.keys() - {"verb"})
    for name, value in arguments.items():
        if len(query.getlist(name)) > 1:
            raise ProtocolError("badArgument", f"{name} is repeated.")
        if not re.fullmatch(_SYNTAX.get(name, ".+"), value, re.DOTALL):
            raise ProtocolError("badArgument", f"{name} is empty or has an illegal syntax.")
    start, end = period(arguments)
    if start and end and (start > end or len(arguments["from"]) != len(arguments["until"])):
        raise ProtocolError("badArgument", "from and until must be in order, and of the same granularity.")
    return arguments


def _check_names(verb: str, names: set[str]) -> None:
    required, optional = _ARGUMENTS[verb]
    if names - required - optional:
        raise ProtocolError("badArgument", f"{verb} takes: {', '.join(sorted(required | optional)) or 'no argument'}.")
    if "resumptionToken" in names:
        if len(names) > 1:
            raise ProtocolError("badArgument", "A resumptionToken goes with no other argument.")
    elif missing := required - names:
        raise ProtocolError("badArgument", f"Missing: {', '.join(sorted(missing))}.")


def period(arguments: Arguments) -> tuple[datetime | None, datetime | None]:
    """Both ends are included."""
    return _moment(arguments.get("from"), "T00:00:00Z"), _moment(arguments.get("until"), "T23:59:59Z")


def _moment(text: str | None, time: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text if "T" in text else text + time) if text else None
    except ValueError:
        raise ProtocolError("badArgument", f"{text} is not a date.") from None
