"""The holdings statement (état de collection) that zones 955 to 957 spell out in codes."""

import re
from collections.abc import Callable, Iterable

from holdings.unimarc.record import Zone
from holdings.unimarc.serials.gaps import format_gaps, parse_gaps
from holdings.unimarc.serials.sequences import HOLDINGS_TAGS, SEQUENCE_CODES, IssueSequence, Point, parse_sequences

_CAPTIONS = {"a": "vol. ", "b": "no. "}
_GAP_NOTE = "Lacunes : "


def statement(zones: list[Zone]) -> str:
    """All the runs of one copy's zones of one tag. Only a text that came with its notes has them.

    Sudoc's `$r` spells them out on the last zone, but sometimes omits some. It is used when it misses nothing.
    """
    if _words(zones, "r") and not text_omits_codes(zones):
        return " ; ".join(_texts(zones, "r"))
    return " ; ".join(filter(None, (_coded_runs(zone) or " ; ".join(_texts([zone], "r")) for zone in zones)))


def readable_statement(zones: list[Zone]) -> str:
    """The statement with its names and notes. Each supplement or index stands apart."""
    by_name: dict[str, list[Zone]] = {}
    for zone in zones:
        by_name.setdefault(zone.value("o").strip(), []).append(zone)
    parts = []
    for name, named in by_name.items():
        runs = statement(named)
        notes = (f"[{note}]" for note in dict.fromkeys(_texts(named, "zw")) if note not in runs)
        parts.append(" ".join(filter(None, [name and f"{name} :", runs, *notes])))
    return " ; ".join(filter(None, parts))


def statement_from_codes(zones: list[Zone]) -> str:
    """From the codes alone, as Sudoc writes `$r`: `vol. 1 no. 2 (jan-1990) - no. 9 (1995) ; (1997)-.... [lac]`."""
    parts = (
        " ".join(filter(None, [_coded_runs(zone), *(f"[{note}]" for note in _texts([zone], "zw"))])) for zone in zones
    )
    return " ; ".join(filter(None, parts))


def readable_gaps(zones: list[Zone]) -> str:
    """For the zones 959."""
    return " ".join(
        filter(
            None,
            [_spelled_gaps(zones) or " ; ".join(_texts(zones, "r")), *(f"[{note}]" for note in _texts(zones, "4"))],
        )
    )


def _spelled_gaps(zones: list[Zone]) -> str:
    return format_gaps([gap for zone in zones for gap in parse_gaps(zone.subfields)])


def with_texts_renewed(before: list[Zone], after: list[Zone]) -> list[Zone]:
    """A copy's zones after an edit. A `$r` that said nothing but the old runs or gaps follows the new ones."""
    for tag in (*HOLDINGS_TAGS, "959"):
        old, new = ([zone for zone in zones if zone.tag == tag] for zones in (before, after))
        renewed = iter(_renewed(old, new, _spelled_gaps if tag == "959" else _spelled_runs))
        after = [next(renewed) if zone.tag == tag else zone for zone in after]
    return after


def _spelled_runs(zones: list[Zone]) -> str:
    return statement_from_codes(zones) if any(map(parse_sequences, zones)) else ""


def _renewed(old: list[Zone], new: list[Zone], spell: Callable[[list[Zone]], str]) -> list[Zone]:
    texts = _texts(old, "r")
    if len(texts) != 1 or not _words(old, "r") <= _split(spell(old)):
        return new
    if _texts(new, "r") != texts or spell(new) == spell(old):
        return new
    *first, last = [zone.without("r") if zone.values("r") else zone for zone in new]
    return [*first, last.with_value("r", spell(new)) if spell(new) else last]


def is_text_outdated(old: list[Zone], new: list[Zone]) -> bool:
    """For the zones of one tag: whether a `$r` beside codes, left as it was, gives a number that they have lost."""
    beside_codes = [zone for zone in new if _words([zone], SEQUENCE_CODES)]
    lost = _words(old, SEQUENCE_CODES) - _words(new, [*SEQUENCE_CODES, "w", "z"])
    return _texts(old, "r") == _texts(new, "r") and any(word.isdigit() for word in lost & _words(beside_codes, "r"))


def with_note_on_gaps(before: list[Zone], after: list[Zone]) -> list[Zone]:
    """A national export leaves 959 out, so the last run's `$w` repeats it, unless a run has a note of its own."""
    old, new = (_spelled_gaps([zone for zone in zones if zone.tag == "959"]) for zones in (before, after))
    runs = [at for at, zone in enumerate(after) if zone.tag == "955"]
    noted = [at for at in runs if after[at].value("w").strip()]
    if old == new or not runs or any(after[at].values("w") != [_GAP_NOTE + old] for at in noted):
        return after
    after = [zone.without("w") if at in noted else zone for at, zone in enumerate(after)]
    if new:
        last = after[runs[-1]].with_value("w", _GAP_NOTE + new)
        after[runs[-1]] = Zone.build(last.tag, last.indicators.replace("4", "3", 1), last.subfields)
    return after


def text_goes_beyond_codes(zones: list[Zone]) -> bool:
    """Whether a `$r` beside coded runs gives a year or an issue that stands nowhere else, as after a correction."""
    beside_codes = [zone for zone in zones if _words([zone], SEQUENCE_CODES)]
    return any(word.isdigit() for word in _words(beside_codes, "r") - _words(zones, [*SEQUENCE_CODES, "o", "w", "z"]))


def text_omits_codes(zones: list[Zone]) -> bool:
    return not _words(zones, SEQUENCE_CODES) <= _words(zones, "r")


def _texts(zones: list[Zone], codes: Iterable[str]) -> list[str]:
    return [value.strip() for zone in zones for code in codes for value in zone.values(code) if value.strip()]


def _words(zones: list[Zone], codes: Iterable[str]) -> set[str]:
    return _split(" ".join(_texts(zones, codes)))


def _split(text: str) -> set[str]:
    return set(re.findall(r"\d+|[^\W\d]+", text))


def _coded_runs(zone: Zone) -> str:
    return " = ".join(_run(run, captioned=zone.indicators[1] != "2") for run in parse_sequences(zone))


def _run(run: IssueSequence, captioned: bool) -> str:
    return " - ".join(_point(point, captioned) for point in run.points) + ("-...." if run.is_open else "")


def _point(point: Point, captioned: bool) -> str:
    def numbering(code: str) -> str:
        is_bare = (point[code][0] if captioned else point[code]).isdigit()
        return (_CAPTIONS.get(code, "") if is_bare else "") + point[code]

    numbers = " ".join(numbering(code) for code in "abcdef" if code in point)
    others = " ".join(point[code] for code in "gh" if code in point)
    when = " = ".join(filter(None, ["-".join(point[code] for code in "lkji" if code in point), point.get("m")]))
    return " ".join(filter(None, [" = ".join(filter(None, [numbers, others])), when and f"({when})"]))
