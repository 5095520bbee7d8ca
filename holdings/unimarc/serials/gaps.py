"""The gaps (lacunes) that Sudoc lists in one zone 959, with an empty `$0` between one and the next."""

from collections.abc import Iterable, Mapping, Sequence

from holdings.unimarc.record import Subfield

SEPARATOR = "0"
# In the order in which a gap gives them: its numbers (d, e, f), its date (b, c, a), then h, i and g.
GAP_CODES = "defbcahig"
# What comes before each number when a gap is written as text.
_CAPTIONS = {"f": "", "d": "vol. ", "e": "no. "}

# One gap, as its values by subfield code.
Gap = Mapping[str, str]


def parse_gaps(subfields: Iterable[Subfield]) -> list[Gap]:
    """Reads the gaps of a 959. A code that comes again opens a new gap, even without a separator."""
    gaps: list[dict[str, str]] = [{}]
    for code, value in subfields:
        if code == SEPARATOR or code in gaps[-1]:
            gaps.append({})
        if code and code in GAP_CODES and value.strip():
            gaps[-1][code] = value
    return [gap for gap in gaps if gap]


def encode_gaps(gaps: Sequence[Gap]) -> list[Subfield]:
    """Returns the subfields of a 959 that lists these gaps."""
    subfields: list[Subfield] = []
    for index, gap in enumerate(gaps):
        if index > 0:
            subfields.append((SEPARATOR, ""))
        subfields += [(code, gap[code]) for code in GAP_CODES if code in gap]
    return subfields


def format_gaps(gaps: Sequence[Gap]) -> str:
    """Writes gaps as Sudoc does in `$r`: `vol. 3 no. 2,4 (1996) ; (1998)`."""
    return " ; ".join(_format_gap(gap) for gap in gaps)


def _format_gap(gap: Gap) -> str:
    parts = [caption + gap[code] for code, caption in _CAPTIONS.items() if code in gap]
    if date := "-".join(gap[code] for code in "bca" if code in gap):
        parts.append(f"({date})")
    parts += [f"[{gap[code]}]" for code in "hig" if code in gap]
    return " ".join(part for part in parts if part)
