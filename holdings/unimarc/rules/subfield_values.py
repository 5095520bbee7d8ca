"""Says what is wrong with one value: its form, its code, its coded positions, or its disagreement with the `$5`."""

from collections.abc import Iterator

from holdings.unimarc.keys import CopyKey, bare_rcr
from holdings.unimarc.messages import Message
from holdings.unimarc.rules.findings import Finding, Severity
from holdings.unimarc.rules.schema import CodedPosition, CodeList, SubfieldRule
from holdings.unimarc.text import fold

WARNING = Severity.WARNING
_LONGEST_LIST_SHOWN = 25


def check_value(tag: str, code: str, rule: SubfieldRule, value: str) -> Iterator[Finding]:
    """Yields what a value breaks of its rule. `code` is empty for the leader and for a control zone."""
    if rule.format:
        if not rule.format.accepts(value):
            message = Message("“%(value)s” is not valid. %(advice)s", value=value, advice=rule.format.advice)
            yield Finding("bad-value", tag, code, message, rule.severity, value=value)
    elif rule.positions:
        yield from _check_positions(tag, code, rule, value)
    elif rule.codes and value not in rule.codes:
        yield _wrong_code(tag, code, rule, value)


def _wrong_code(tag: str, code: str, rule: SubfieldRule, value: str) -> Finding:
    message = Message("“%(value)s” is not valid. %(advice)s", value=value, advice=advise_codes(rule.codes))
    if rule.lenient and fold(value) in [fold(allowed) for allowed in rule.codes]:
        return Finding("misspelt-code", tag, code, message, WARNING, value=value)
    if value in rule.unlisted:
        return unlisted_finding(tag, code, Message("“%(value)s”", value=value), value)
    return Finding("bad-code", tag, code, message, rule.severity, value=value)


def _check_positions(tag: str, code: str, rule: SubfieldRule, value: str) -> Iterator[Finding]:
    # Sudoc writes the blanks of a coded value as #.
    text = value.replace("#", " ")
    length = rule.positions[-1].end
    if code and len(text) != length:
        message = Message(
            "“%(value)s” has %(found)s characters. Write %(length)s, one for each position.",
            value=show_blanks(value),
            found=len(text),
            length=length,
        )
        # XML tools trim the blanks at the end.
        is_only_trimmed = len(text) < length and rule.fits_positions(text.ljust(length))
        severity = WARNING if is_only_trimmed else rule.severity
        yield Finding("bad-length", tag, code, message, severity, value=value)
        return

    for position in rule.positions:
        span = text[position.start : position.end]
        if wrong_codes := position.wrong_codes(span):
            yield _wrong_position(tag, code, rule, position, span, wrong_codes)


def _wrong_position(
    tag: str, code: str, rule: SubfieldRule, position: CodedPosition, span: str, wrong_codes: list[str]
) -> Finding:
    faulty_value = f"{position.at} {span}"
    if all(wrong_code in position.unlisted for wrong_code in wrong_codes):
        what = Message(
            "“%(value)s” at position %(at)s (%(name)s)", value=show_blanks(span), at=position.at, name=position.label
        )
        return unlisted_finding(tag, code, what, faulty_value)

    if position.format:
        finding_code = "bad-value"
        advice = position.format.advice
    else:
        finding_code = "bad-code"
        advice = advise_codes(position.codes)

    message = Message(
        "Position %(at)s (%(name)s) cannot be “%(value)s”. %(advice)s",
        at=position.at,
        name=position.label,
        value=show_blanks(span),
        advice=advice,
    )
    severity = WARNING if position.severity is WARNING else rule.severity
    return Finding(finding_code, tag, code, message, severity, value=faulty_value)


def check_against_key(tag: str, code: str, rule: SubfieldRule, value: str, key: CopyKey) -> Iterator[Finding]:
    """Yields a finding if the value should repeat one half of the `$5`, and does not."""
    if rule.equals == "rcr" and bare_rcr(value) != key.rcr:
        message = Message("“%(value)s” is not the RCR that opens the $5. Write %(rcr)s.", value=value, rcr=key.rcr)
        yield Finding("unlike-key", tag, code, message, rule.severity, value=value)

    # Copies that share a shelfmark are told apart by a suffix.
    if rule.equals == "identifier" and not key.identifier.startswith(value.strip()):
        message = Message("$5 should be the RCR and this value. Write %(rcr)s:%(value)s.", rcr=key.rcr, value=value)
        yield Finding("unlike-key", tag, code, message, rule.severity, value=value)


def unlisted_finding(tag: str, code: str, what: Message, value: str = "") -> Finding:
    """Returns the warning for a subfield or a code that real files have and the standard omits."""
    message = Message(
        "%(what)s is in use, but the format does not list it. Keep it, unless a recipient refuses it.",
        what=what,
    )
    return Finding("unlisted", tag, code, message, WARNING, value=value)


def advise_codes(codes: CodeList) -> Message:
    """Returns the advice to use one of these codes. Of a long list, it gives only the start."""
    shown = [show_blanks(code) if code.isspace() else code for code in codes]
    if len(shown) > _LONGEST_LIST_SHOWN:
        shown = [*shown[:_LONGEST_LIST_SHOWN], "…"]
    return Message("Use one of: %(allowed)s.", allowed=", ".join(shown))


def show_blanks(text: str) -> str:
    """Writes each blank as `#`, as the standards do."""
    return text.replace(" ", "#")
