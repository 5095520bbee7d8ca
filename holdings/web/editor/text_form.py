"""Zones edited as text, in the line format."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from holdings.unimarc.copies.new_copies import keyed
from holdings.unimarc.formats import line
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.serials.statements import with_texts_renewed
from holdings.web.editor.draft import Draft
from holdings.web.forms.fields import displayable


def as_lines(zones: Iterable[Zone]) -> list[str]:
    return [displayable(line.format_zone(zone)) for zone in zones]


def split_lines(text: str) -> list[tuple[int, str]]:
    """Those that are not empty, with their numbers. `splitlines` would also cut at characters that a zone may hold."""
    return [(number, text) for number, text in enumerate(re.split(r"\r\n|\r|\n", text), 1) if text.strip()]


def parse_lines(lines: Iterable[tuple[int, str]], stored: list[Zone]) -> list[Zone]:
    """A line that comes back as it was shown yields the stored zone, whatever the line format cannot spell of it."""
    known: dict[str, list[Zone]] = defaultdict(list)
    for text, zone in zip(as_lines(stored), stored, strict=True):
        known[text].append(zone)
    return [known[text].pop(0) if known[text] else _parse(number, text) for number, text in lines]


def _parse(number: int, text: str) -> Zone:
    if displayable(text) != text:
        raise RefusalError(Message("Line %(line)s holds a control character. Type it again.", line=number))
    if re.search(r"\$\{(?!dollar\})[^}]*\}", text):
        raise RefusalError(
            Message(
                "Line %(line)s has a subfield code in braces, which text cannot hold. "
                "Leave the line as it was, or give the subfield a code of one character.",
                line=number,
            )
        )
    return line.parse_zone(text, number)


class CopyTextForm:
    """A copy as text. It answers the editor as CopyForm does."""

    template = "editor/text.html"

    def __init__(self, draft: Draft, data: Mapping[str, Any] | None = None) -> None:
        self.draft = draft
        self.text = "\n".join(as_lines(draft.zones)) if data is None else str(data.get("text", ""))
        self.findings: list[Finding] = []
        self.problem: Message | None = None

    @property
    def is_unreadable(self) -> bool:
        return self._zones is None

    @cached_property
    def _zones(self) -> list[Zone] | None:
        try:
            zones = parse_lines(split_lines(self.text), self.draft.zones)
        except RefusalError as refusal:
            self.problem = refusal.message
            return None
        return with_texts_renewed(self.draft.zones, [self._completed(zone) for zone in zones])

    def _completed(self, zone: Zone) -> Zone:
        """A new line may leave out its `$5`, and a 930 its `$b`."""
        if zone in self.draft.zones or zone.tag == "995" or zone.is_control or zone.values("5"):
            return zone
        if zone.tag == "930" and not zone.values("b"):
            zone = zone.with_subfields([("b", self.draft.key.rcr), *zone.subfields])
        return keyed(zone, self.draft.key)

    def edited(self) -> list[Zone]:
        return self.draft.zones if self._zones is None else self._zones

    def show(self, findings: Iterable[Finding]) -> None:
        self.findings += findings
