"""Tells each record's character set from its bytes. Its 100 `$a` and the records near it only break ties.

A record that is not UTF-8 is decoded in each of the usual sets. Each such candidate gets points for being implausible,
so the fewest points win. A record with a clear winner then votes for that set, which helps to decide the others.
When nothing decides, the record is refused rather than guessed at.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from holdings.unimarc.charsets import refusals
from holdings.unimarc.charsets.declaration import declared_in
from holdings.unimarc.charsets.implausibility import implausibility
from holdings.unimarc.charsets.iso5426 import ESCAPE
from holdings.unimarc.charsets.mojibake import USUAL_CHARACTER
from holdings.unimarc.charsets.names import charset_named, decode
from holdings.unimarc.messages import RefusalError

# The sets that are tried, and the points that each starts with for being rarer.
_HANDICAPS = {"cp1252": 0, "iso5426": 0, "iso6937": 3, "cp850": 3}
# Candidates this many points apart are tied.
_TIE = 4
# The rest of the file decides over a slightly wider gap, and casts doubt far beyond.
_TIE_IN_A_FILE = 6
_DOUBT = 12
# Points a character: up to the first the text is ordinary, and above the second it is in none of these sets.
_ORDINARY = 8
_GIBBERISH = 11
# With this many votes, the file's character set is taken as known.
_ENOUGH_VOTERS = 20
# What is left of a UTF-8 character that lost a byte: the first byte of two, or one or two of its other bytes.
_CUT_CHARACTER = re.compile(rb"[\xc2-\xc5\xcc\xce-\xd1\xd7-\xd9]|[\x80-\xbf\xe1-\xed]?[\x80-\xbf]")
_ASCII_BYTES = bytes(range(0x80))


class _Candidate(NamedTuple):
    """One way to read a record, with all the character sets that give this text."""

    points: int
    text: str
    charsets: list[str]
    non_ascii_count: int

    @property
    def is_ordinary(self) -> bool:
        return self.points <= _ORDINARY * self.non_ascii_count

    @property
    def is_gibberish(self) -> bool:
        return self.points > _GIBBERISH * self.non_ascii_count


class Decoder:
    """Decodes the records of one file. After each, `charset` is the character set that it was in.

    `encoding` is the set that the user named, and `declared` the one that the file names.
    `ahead` returns some records that are yet to come.
    """

    def __init__(
        self, encoding: str | None = None, declared: str | None = None, ahead: Callable[[], Iterable[bytes]] = list
    ) -> None:
        if encoding:
            encoding = charset_named(encoding) or encoding
        self._encoding = encoding
        self._declared = declared
        self._ahead = ahead
        self._votes: Counter[str] = Counter()
        self._voter_count = 0
        self._utf8_count = 0
        self.charset = "ascii"

    def decode(self, raw: bytes) -> str:
        """Returns the text of one record, or raises RefusalError."""
        # Text in another character set is almost never valid UTF-8 by chance, so UTF-8 is tried first.
        try:
            text = raw.decode()
        except UnicodeDecodeError:
            return self._decode_other(raw)

        if len(text) < len(raw):
            self.charset = "utf-8"
            self._utf8_count += 1
            return text

        if "\x1b" in text and ESCAPE.search(raw):
            expected_charset = self._encoding or declared_in(raw)
            if expected_charset == "iso5426":
                return self._decode_as(raw, "iso5426")

        self.charset = "ascii"
        return text

    @property
    def _is_mostly_utf8(self) -> bool:
        return self._utf8_count > self._voter_count

    @property
    def _has_enough_votes(self) -> bool:
        return self._voter_count >= _ENOUGH_VOTERS

    def _decode_as(self, raw: bytes, charset: str) -> str:
        try:
            text = decode(raw, charset)
        except UnicodeDecodeError as error:
            raise RefusalError(refusals.not_in(charset, error)) from None
        self.charset = charset
        return text

    def _decode_other(self, raw: bytes) -> str:
        """Decodes a record that is not valid UTF-8."""
        if self._encoding:
            return self._decode_as(raw, self._encoding)
        if self._declared:
            with suppress(RefusalError):
                return self._decode_as(raw, self._declared)
        if b"\x1b" in raw and ESCAPE.search(raw):
            return self._decode_as(raw, "iso5426")  # No other set has escape sequences.

        if not self._has_enough_votes:
            self._collect_votes_ahead()
        if self._is_damaged_utf8(raw):
            raise RefusalError(refusals.damaged_utf8(raw))

        candidates = _candidates(raw)
        try:
            chosen = self._choose(raw, candidates)
        finally:
            self._vote(raw, candidates)
        return self._decode_as(raw, self._likeliest_charset(raw, chosen.charsets))

    def _is_damaged_utf8(self, raw: bytes) -> bool:
        """Tells whether some of the record is UTF-8, and not by the chance that Windows-1252 sometimes gives."""
        valid_count, invalid_count = _count_utf8(raw)
        if not valid_count:
            return False
        return valid_count >= invalid_count or "cp1252" not in self._usual_charsets() or self._is_mostly_utf8

    def _choose(self, raw: bytes, candidates: list[_Candidate]) -> _Candidate:
        """Returns the candidate to believe, or raises RefusalError."""
        best = candidates[0]
        plausible = _within(candidates, best, _DOUBT + 3 * best.non_ascii_count)
        if transliteration := self._as_transliteration(raw, best, plausible):
            return transliteration

        # The candidates that agree with the rest of the file come first.
        usual_charsets = self._usual_charsets()
        expected = [candidate for candidate in plausible if usual_charsets.intersection(candidate.charsets)]
        if expected:
            tied = _within(expected, best, _TIE_IN_A_FILE if self._has_enough_votes else _TIE)
        else:
            tied = _within(plausible, best, _TIE)
        if len(tied) == 1 and tied[0].is_gibberish and best.is_ordinary:
            tied = []

        if self._is_cut_utf8(raw, best, fits_the_file=bool(expected and tied)):
            raise RefusalError(refusals.damaged_utf8(raw))
        if len(tied) == 1 and (expected or not best.is_gibberish):
            return tied[0]
        # A false declaration is too common to overturn the better reading, or to vouch for an odd one.
        if tied and tied[0].is_ordinary and declared_in(raw) in tied[0].charsets:
            return tied[0]

        text_by_charset = {candidate.charsets[0]: candidate.text for candidate in plausible}
        raise RefusalError(refusals.undecided(text_by_charset, is_gibberish=best.is_gibberish))

    def _as_transliteration(self, raw: bytes, best: _Candidate, plausible: list[_Candidate]) -> _Candidate | None:
        """Returns the ISO 5426 candidate instead of an ISO 6937 one, if the file and the declaration both say so.

        A transliteration in ISO 5426 can pass for ISO 6937.
        """
        if best.charsets != ["iso6937"] or self._votes["iso5426"] <= self._votes["iso6937"]:
            return None
        if declared_in(raw) != "iso5426":
            return None

        for candidate in plausible:
            if "iso5426" in candidate.charsets and not candidate.is_gibberish:
                return candidate
        return None

    def _is_cut_utf8(self, raw: bytes, best: _Candidate, fits_the_file: bool) -> bool:
        """Tells whether the record's only accent is more likely a UTF-8 character that lost a byte."""
        points = _points_as_cut_utf8(raw)
        if points is None:
            return False
        if self._is_mostly_utf8:
            return True
        if fits_the_file:
            return False
        return points <= best.points + _TIE or best.is_gibberish

    def _collect_votes_ahead(self) -> None:
        for raw in self._ahead():
            valid_count, invalid_count = _count_utf8(raw)
            if not invalid_count:
                if not raw.isascii():
                    self._utf8_count += 1
            elif not valid_count and not self._has_enough_votes:
                self._vote(raw, _candidates(raw))

    def _vote(self, raw: bytes, candidates: list[_Candidate]) -> None:
        """Counts the record's vote. Only a record that its own bytes decide has a say about the others."""
        best, *others = candidates
        if best.is_gibberish:
            return
        if self._is_mostly_utf8 and _points_as_cut_utf8(raw) is not None:
            return

        if not _within(others, best, _TIE):
            self._votes.update(best.charsets)
            self._voter_count += 1

    def _usual_charsets(self) -> set[str]:
        """Returns the sets that fit nearly all the records. An odd record or two must not rule one out."""
        most_votes = max(self._votes.values(), default=0)
        enough = max(0.9 * self._voter_count, most_votes - 2)
        return {charset for charset, votes in self._votes.items() if votes >= enough}

    def _likeliest_charset(self, raw: bytes, charsets: list[str]) -> str:
        """Chooses which to report among sets that all give the same text: by the votes, then by the declaration."""
        declared = ""
        if "cp1252" in charsets and len(charsets) > 1:
            declared = declared_in(raw)
        return max(charsets, key=lambda charset: (self._votes[charset], charset == declared))


def _within(candidates: list[_Candidate], best: _Candidate, gap: int) -> list[_Candidate]:
    """Returns the candidates that have at most `gap` points more than the best."""
    return [candidate for candidate in candidates if candidate.points - best.points <= gap]


def _count_utf8(raw: bytes) -> tuple[int, int]:
    """Returns how many characters beyond ASCII are UTF-8 (and not by chance), and how many are not UTF-8."""
    text = raw.decode(errors="replace")
    invalid_count = text.count("\ufffd") - raw.count("\ufffd".encode())
    non_ascii_count = len(text) - len(text.encode("ascii", "ignore"))
    valid_count = non_ascii_count - invalid_count

    if 0 < valid_count <= invalid_count + 1:
        # So few may be valid by chance, so only the usual characters count. U+FFFD is one of them.
        valid_count = len(USUAL_CHARACTER.findall(text)) - invalid_count
    return valid_count, invalid_count


def _candidates(raw: bytes) -> list[_Candidate]:
    """Returns the different readings of the words that are not ASCII, likeliest first. CP850 always gives one."""
    words = [word for word in raw.split(b" ") if not word.isascii()]
    sample = b" ".join(words) + b" "

    by_text: dict[str, _Candidate] = {}
    for charset, handicap in _HANDICAPS.items():
        try:
            text = decode(sample, charset)
        except UnicodeDecodeError:
            continue

        if text not in by_text:
            points, non_ascii_count = implausibility(text)
            if charset == "iso5426":
                points += _points_for_rare_bytes(sample)
            by_text[text] = _Candidate(points + handicap, text, [], non_ascii_count)
        by_text[text].charsets.append(charset)
    return sorted(by_text.values(), key=lambda candidate: candidate.points)


def _points_as_cut_utf8(raw: bytes) -> int | None:
    """Returns the points for reading the record's only accent as a cut UTF-8 character, or None if it cannot be one."""
    non_ascii = raw.translate(None, _ASCII_BYTES)
    if not _CUT_CHARACTER.fullmatch(non_ascii) or non_ascii not in raw:
        return None

    # Most French letters open with C3, and most punctuation marks with E2 80.
    points = 8 if non_ascii in (b"\xc3", b"\xe2\x80") else 13
    declared = declared_in(raw)
    if declared == "utf-8":
        points -= 3
    elif declared == "iso5426":
        points += 3
    return points


def _points_for_rare_bytes(raw: bytes) -> int:
    """Returns the points for two bytes of ISO 5426 that are rare, though the decoded text does not show it.

    A4 is a second `$`. C9 is a second diaeresis, and is É in Windows-1252.
    """
    dollars_before_a_letter = len(re.findall(rb"\xa4[a-z]", raw))
    return 8 * raw.count(b"\xa4") + 10 * dollars_before_a_letter + 3 * raw.count(b"\xc9")
