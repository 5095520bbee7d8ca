"""Tells each record's character set from its bytes. Its 100 `$a` and the records near it only break ties."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from holdings.unimarc.charsets import refusals
from holdings.unimarc.charsets.declaration import declared_in
from holdings.unimarc.charsets.implausibility import oddness
from holdings.unimarc.charsets.iso5426 import ESCAPE
from holdings.unimarc.charsets.mojibake import USUAL
from holdings.unimarc.charsets.names import charset_named, decode
from holdings.unimarc.messages import RefusalError

# The points of oddness that each set starts with, for being rarer.
_HANDICAPS = {"cp1252": 0, "iso5426": 0, "iso6937": 3, "cp850": 3}
# Readings this close are tied. The rest of the file decides over a slightly wider gap, and casts doubt far beyond.
_TIE, _TIE_IN_A_FILE, _DOUBT = 4, 6, 12
# Points a character: up to the first the text is ordinary, and above the second it is in none of these sets.
_ORDINARY, _GIBBERISH = 8, 11
_SETTLED = 20
_CUT_CHARACTER = re.compile(rb"[\xc2-\xc5\xcc\xce-\xd1\xd7-\xd9]|[\x80-\xbf\xe1-\xed]?[\x80-\xbf]")
_ASCII = bytes(range(0x80))


class _Candidate(NamedTuple):
    points: int
    text: str
    charsets: list[str]
    # The characters that are not ASCII.
    weight: int = 0

    @property
    def is_gibberish(self) -> bool:
        return self.points > _GIBBERISH * self.weight


class Decoder:
    """Decodes the records of one file. `charset` is that of the last one.

    `encoding` is the user's word and `declared` the file's own. `ahead` gives records that are yet to come.
    """

    def __init__(
        self, encoding: str | None = None, declared: str | None = None, ahead: Callable[[], Iterable[bytes]] = list
    ) -> None:
        self._encoding = encoding and (charset_named(encoding) or encoding)
        self._declared, self._ahead = declared, ahead
        self._votes: Counter[str] = Counter()
        self._voters = self._in_utf8 = 0
        self.charset = "ascii"

    def decode(self, raw: bytes) -> str:
        """Text in another character set is almost never valid UTF-8 by chance, so UTF-8 is tried first."""
        try:
            text = raw.decode()
        except UnicodeDecodeError:
            return self._decode_other(raw)
        if len(text) < len(raw):
            self.charset = "utf-8"
            self._in_utf8 += 1
        elif "\x1b" in text and ESCAPE.search(raw) and (self._encoding or declared_in(raw)) == "iso5426":
            return self._decode_as(raw, "iso5426")
        else:
            self.charset = "ascii"
        return text

    def _decode_as(self, raw: bytes, charset: str) -> str:
        try:
            text = decode(raw, charset)
        except UnicodeDecodeError as error:
            raise RefusalError(refusals.not_in(charset, error)) from None
        self.charset = charset
        return text

    def _decode_other(self, raw: bytes) -> str:
        if self._encoding:
            return self._decode_as(raw, self._encoding)
        if self._declared:
            with suppress(RefusalError):
                return self._decode_as(raw, self._declared)
        if b"\x1b" in raw and ESCAPE.search(raw):
            return self._decode_as(raw, "iso5426")  # No other set has escape sequences.
        if self._voters < _SETTLED:
            self._survey()
        sound, faults = _as_utf8(raw)
        if sound and (sound >= faults or "cp1252" not in self._usual() or self._in_utf8 > self._voters):
            raise RefusalError(refusals.damaged_utf8(raw))
        candidates = _candidates(raw)
        try:
            chosen = self._choose(raw, candidates)
        finally:
            self._vote(raw, candidates)
        return self._decode_as(raw, self._label(raw, chosen.charsets))

    def _choose(self, raw: bytes, candidates: list[_Candidate]) -> _Candidate:
        best, usual = candidates[0], self._usual()
        near = [found for found in candidates if found.points - best.points <= _DOUBT + 3 * best.weight]
        # A transliteration in ISO 5426 can pass for ISO 6937. The file and the declaration are two witnesses against.
        if best.charsets == ["iso6937"] and self._votes["iso5426"] > self._votes["iso6937"]:
            sound = (found for found in near if "iso5426" in found.charsets and not found.is_gibberish)
            if declared_in(raw) == "iso5426" and (found := next(sound, None)):
                return found
        expected = [found for found in near if usual.intersection(found.charsets)]
        gap = _TIE_IN_A_FILE if expected and self._voters >= _SETTLED else _TIE
        tied = [found for found in expected or near if found.points - best.points <= gap]
        if len(tied) == 1 and tied[0].is_gibberish and best.points <= _ORDINARY * best.weight:
            tied = []
        if cut := _points_as_cut_utf8(raw):
            is_likely = not (expected and tied) and (cut <= best.points + _TIE or best.is_gibberish)
            if is_likely or self._in_utf8 > self._voters:
                raise RefusalError(refusals.damaged_utf8(raw))
        if len(tied) == 1 and (expected or not best.is_gibberish):
            return tied[0]
        # A false declaration is too common to overturn the better reading, or to vouch for an odd one.
        if tied and tied[0].points <= _ORDINARY * tied[0].weight and declared_in(raw) in tied[0].charsets:
            return tied[0]
        readings = {found.charsets[0]: found.text for found in near}
        raise RefusalError(refusals.undecided(readings, is_gibberish=best.is_gibberish))

    def _survey(self) -> None:
        for raw in self._ahead():
            sound, faults = _as_utf8(raw)
            if not faults:
                self._in_utf8 += not raw.isascii()
            elif not sound and self._voters < _SETTLED:
                self._vote(raw, _candidates(raw))

    def _vote(self, raw: bytes, candidates: list[_Candidate]) -> None:
        """Only a record that its own bytes decide has a say about the others."""
        best, *others = candidates
        if best.is_gibberish or (self._in_utf8 > self._voters and _points_as_cut_utf8(raw)):
            return
        if all(other.points - best.points > _TIE for other in others):
            self._votes.update(best.charsets)
            self._voters += 1

    def _usual(self) -> set[str]:
        """The sets that fit nearly all the records. An odd record or two must not rule one out."""
        enough = max(0.9 * self._voters, max(self._votes.values(), default=0) - 2)
        return {charset for charset, votes in self._votes.items() if votes >= enough}

    def _label(self, raw: bytes, charsets: list[str]) -> str:
        """They all give the same text."""
        declared = declared_in(raw) if "cp1252" in charsets and len(charsets) > 1 else ""
        return max(charsets, key=lambda charset: (self._votes[charset], charset == declared))


def _as_utf8(raw: bytes) -> tuple[int, int]:
    """How many characters are UTF-8 beyond chance, and how many are not UTF-8."""
    text = raw.decode(errors="replace")
    faults = text.count("\ufffd") - raw.count("\ufffd".encode())
    valid = len(text) - len(text.encode("ascii", "ignore")) - faults
    if not valid or valid > faults + 1:
        return valid, faults
    return len(USUAL.findall(text)) - faults, faults


def _candidates(raw: bytes) -> list[_Candidate]:
    """The different readings of the words that are not ASCII, likeliest first. CP850 always gives one."""
    raw = b" ".join([word for word in raw.split(b" ") if not word.isascii()]) + b" "
    by_text: dict[str, _Candidate] = {}
    for charset, handicap in _HANDICAPS.items():
        try:
            text = decode(raw, charset)
        except UnicodeDecodeError:
            continue
        if text not in by_text:
            points, count = oddness(text)
            if charset == "iso5426":
                points += _rare_bytes(raw)
            by_text[text] = _Candidate(points + handicap, text, [], count)
        by_text[text].charsets.append(charset)
    return sorted(by_text.values(), key=lambda candidate: candidate.points)


def _points_as_cut_utf8(raw: bytes) -> int | None:
    """A record's only accent may be a UTF-8 character that lost a byte, most often one that opens with C3."""
    rest = raw.translate(None, _ASCII)
    if not _CUT_CHARACTER.fullmatch(rest) or rest not in raw:
        return None
    declared = declared_in(raw)
    return (8 if rest in (b"\xc3", b"\xe2\x80") else 13) + {"utf-8": -3, "iso5426": 3}.get(declared, 0)


def _rare_bytes(raw: bytes) -> int:
    """ISO 5426 has a second `$` and a second diaeresis, which is Windows's É. The text does not show them."""
    return 8 * raw.count(b"\xa4") + 10 * len(re.findall(rb"\xa4[a-z]", raw)) + 3 * raw.count(b"\xc9")
