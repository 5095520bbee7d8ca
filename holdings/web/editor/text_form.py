"""Zones edited as text, in the line format."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from holdings.unimarc.copies.new_copies import keyed
from holdings.unimarc.formats import line
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import Zone
from holdings.unimarc.rules.findings import Finding
from holdings.unimarc.serials.statements import with_texts_renewed
from holdings.web.editor.draft import Draft
from holdings.web.forms.fields import displayable

# `${...}`, as the line format writes a code that is not one character. `${dollar}` is the code `$`, and can be read.
_CODE_IN_BRACES = re.compile(r"\$\{(?!dollar\})[^}]*\}")


class NumberedLine(NamedTuple):
    number: int
    text: str


def as_lines(zones: Iterable[Zone]) -> list[str]:
    return [displayable(line.format_zone(zone)) for zone in zones]


def split_lines(text: str) -> list[NumberedLine]:
    """Returns the lines that are not blank. `str.splitlines` would also cut at characters that a zone may hold."""
    lines = re.split(r"\r\n|\r|\n", text)
    return [NumberedLine(number, line_text) for number, line_text in enumerate(lines, 1) if line_text.strip()]


def parse_lines(lines: Iterable[NumberedLine], stored: list[Zone]) -> list[Zone]:
    """Reads a zone from each line. Raises RefusalError.

    A line that comes back as it was shown gives the stored zone, even if the line format cannot write all of it.
    """
    stored_by_text: dict[str, list[Zone]] = defaultdict(list)
    for text, zone in zip(as_lines(stored), stored, strict=True):
        stored_by_text[text].append(zone)

    zones = []
    for number, text in lines:
        if stored_by_text[text]:
            zones.append(stored_by_text[text].pop(0))
        else:
            zones.append(_parse_line(number, text))
    return zones


def _parse_line(number: int, text: str) -> Zone:
    if displayable(text) != text:
        raise RefusalError(Message("Line %(line)s holds a control character. Type it again.", line=number))
    if _CODE_IN_BRACES.search(text):
        raise RefusalError(
            Message(
                "Line %(line)s has a subfield code in braces, which text cannot hold. "
                "Leave the line as it was, or give the subfield a code of one character.",
                line=number,
            )
        )
    return line.parse_zone(text, number)


class CopyTextForm:
    """Edits a copy as text. It answers the editor in the same way as CopyForm."""

    template = "editor/text.html"

    def __init__(self, draft: Draft, data: Mapping[str, Any] | None = None) -> None:
        self.draft = draft
        self.findings: list[Finding] = []
        # Why the text cannot be read. Reading it sets this.
        self.problem: Message | None = None

        if data is None:
            self.text = "\n".join(as_lines(draft.zones))
        else:
            self.text = str(data.get("text", ""))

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

        completed = [self._completed(zone) for zone in zones]
        return with_texts_renewed(self.draft.zones, completed)

    def _completed(self, zone: Zone) -> Zone:
        """Adds what a new line may leave out: its `$5`, and the `$b` of a 930."""
        if zone in self.draft.zones or zone.tag == "995" or zone.is_control or zone.values("5"):
            return zone

        if zone.tag == "930" and not zone.values("b"):
            zone = zone.with_subfields([("b", self.draft.key.rcr), *zone.subfields])
        return keyed(zone, self.draft.key)

    def edited(self) -> list[Zone]:
        """Returns the zones that were typed, or the draft's if the text cannot be read."""
        if self._zones is None:
            return self.draft.zones
        return self._zones

    def show(self, findings: Iterable[Finding]) -> None:
        self.findings += findings
