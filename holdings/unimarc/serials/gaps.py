"""The gaps (lacunes) that Sudoc lists in one zone 959, with an empty `$0` between one and the next."""

from collections.abc import Iterable, Mapping, Sequence

from holdings.unimarc.record import Subfield

SEPARATOR = "0"
# In the order in which a gap gives them.
GAP_CODES = "defbcahig"

# Its values by subfield code.
Gap = Mapping[str, str]


def parse_gaps(subfields: Iterable[Subfield]) -> list[Gap]:
    gaps: list[dict[str, str]] = [{}]
    for code, value in subfields:
        if code == SEPARATOR or code in gaps[-1]:
            gaps.append({})
        if code and code in GAP_CODES and value.strip():
            gaps[-1][code] = value
    return [*filter(None, gaps)]


def encode_gaps(gaps: Sequence[Gap]) -> list[Subfield]:
    separated = ([(SEPARATOR, ""), *((code, gap[code]) for code in GAP_CODES if code in gap)] for gap in gaps)
    return [subfield for gap in separated for subfield in gap][1:]


def format_gaps(gaps: Sequence[Gap]) -> str:
    """As Sudoc writes `$r`: `vol. 3 no. 2,4 (1996) ; (1998)`."""

    def spelled(gap: Gap) -> str:
        numbers = [
            f"{caption}{gap[code]}" for code, caption in (("f", ""), ("d", "vol. "), ("e", "no. ")) if code in gap
        ]
        when = "-".join(gap[code] for code in "bca" if code in gap)
        return " ".join(
            filter(None, [*numbers, when and f"({when})", *(f"[{gap[code]}]" for code in "hig" if code in gap)])
        )

    return " ; ".join(map(spelled, gaps))
