import io
import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from holdings.unimarc import formats
from holdings.unimarc.charsets import Decoder, decode, encode
from holdings.unimarc.messages import Message, RefusalError
from tests.holdings.unimarc.formats.test_formats import good, reasons
from tests.support.samples import outcomes, parse, record, written

PLAIN = "Le garçon rêvait d'été à Noël"


def saved(title, charset, declared="    "):
    text = record(title=title).replace("frey50  ", "frey" + declared)
    return encode(text, "iso5426").replace(b"\xd0", b"\xcb") if charset == "iso6937" else encode(text, charset)


def read(data, encoding=None):
    found = list(formats.read(io.BytesIO(data), encoding))
    return [(reading.outcome.zones[2].value("a"), reading.charset) for reading in found]


@pytest.mark.parametrize("declared", ["    ", "50  ", "0103"])
@pytest.mark.parametrize("charset", ["utf-8", "iso5426", "iso6937", "cp1252", "cp850"])
@pytest.mark.parametrize("title", [PLAIN, PLAIN.upper(), "Leçons für Mädchen"])
def test_the_bytes_decide_whatever_100_says(title, charset, declared):
    assert read(saved(title, charset, declared)) == [(title, charset)]


@pytest.mark.parametrize(
    ("title", "charset"),
    [
        ("Café", "cp1252"),
        ("Café", "cp850"),
        ("Café", "iso5426"),
        ("ÉCOLE", "iso5426"),
        ("ÉCOLE", "cp1252"),
        ("Âme", "cp1252"),
        ("Très tard", "cp850"),
        ("Wrocław i Łódź", "iso5426"),
        ("Ḥikāyāt al-ṣayf", "iso5426"),
        ("«\xa0Passé\xa0» d’hier", "cp1252"),
    ],
)
def test_short_and_foreign_titles(title, charset):
    assert read(saved(title, charset)) == [(title, charset)]


def test_each_record_has_its_own_character_set():
    charsets = ["cp1252", "utf-8", "iso5426", "cp850"]
    assert read(b"\n".join(saved(PLAIN, charset) for charset in charsets)) == [(PLAIN, c) for c in charsets]


def test_where_the_bytes_cannot_decide_the_readings_are_shown():
    data = saved("En août", "cp1252")
    assert "--encoding cp1252 reads “août”; --encoding iso5426 reads “aoßt”" in reasons(data)[0]
    assert read(data, "windows-1252") == [("En août", "cp1252")]


def test_a_false_declaration_does_not_settle_it():
    assert good(saved("En août", "cp1252", "0103")) == []


@pytest.mark.parametrize("place", [0, 15, 30])
@pytest.mark.parametrize(("title", "charset"), [("En août", "cp1252"), ("Un château", "iso5426")])
def test_the_rest_of_the_file_breaks_a_tie(title, charset, place):
    records = [saved(PLAIN, charset)] * 30
    records.insert(place, saved(title, charset))
    assert read(b"\n".join(records))[place] == (title, charset)


def test_a_mixed_file_breaks_no_tie():
    records = [saved(PLAIN, "cp1252"), saved(PLAIN, "iso5426"), saved("En août", "cp1252")]
    assert len(reasons(b"\n".join(records))) == 1


def test_text_in_no_usual_set_is_not_guessed():
    data = saved("Le dernier été passé", "mac-roman")
    assert "No usual character set" in reasons(data)[0]
    assert read(data, "mac-roman") == [("Le dernier été passé", "mac-roman")]


@pytest.mark.parametrize(
    ("title", "whole", "cut"),
    [
        (PLAIN, "ê", b"\xc3"),
        ("Café", "é", b"\xc3"),
        ("Café", "é", b"\xa9"),
        ("Année", "é", b"\xc3"),
        ("l’an", "’", b"\xe2\x80"),
    ],
)
def test_utf8_with_a_cut_character_is_damaged(title, whole, cut):
    assert "cut or damaged character" in reasons(saved(title, "utf-8", "50  ").replace(whole.encode(), cut))[0]


def test_the_encoding_option_spares_valid_utf8_and_names_a_byte_that_it_lacks():
    assert read(saved(PLAIN, "utf-8"), "cp1252") == [(PLAIN, "utf-8")]
    assert "not in ISO 5426 (byte 0xe7, after “200 1# $aLe gar”)" in str(
        outcomes(saved(PLAIN, "cp1252"), "iso5426")[0]
    ).replace("\n", "")


def test_latin1_keeps_its_non_sorting_marks():
    assert read(saved("\x88Le \x89dernier été", "latin-1")) == [("\x98Le \x9cdernier été", "cp1252")]


def test_the_dollar_of_iso5426_opens_no_subfield():
    assert read(saved(PLAIN + " 5 ?US", "iso5426").replace(b"?", b"\xa4")) == [(PLAIN + " 5 $US", "iso5426")]


def test_an_escape_to_another_alphabet_is_named():
    assert "escape sequence" in reasons(saved("\x1b(Nmir", "ascii", "0103"))[0]


def test_xml_obeys_its_declaration_when_the_bytes_allow():
    def xml(title, declared, charset):
        return written([parse(record(title=title))], "marcxml").decode().replace("UTF-8", declared).encode(charset)

    assert read(xml("Łódź", "ISO-8859-2", "iso8859-2")) == [("Łódź", "iso8859-2")]
    assert read(xml(PLAIN, "ISO-8859-1", "utf-8")) == [(PLAIN, "utf-8")]
    assert read(xml(PLAIN, "UTF-8", "cp1252")) == [(PLAIN, "cp1252")]


REASON_FOR_BYTES = re.compile(
    r"The text looks like UTF-8 with a cut or damaged character \(byte 0x"
    r"|The text is not in .* \(byte 0x"
    r"|(The bytes do not tell the character set|No usual character set gives likely text): --encoding \S+ reads"
    r"|After “.*”, an escape sequence leaves ISO 5426"
)


def text_or_message(decoder, raw):
    try:
        return decoder.decode(raw)
    except RefusalError as refusal:
        return refusal.message


@given(st.lists(st.binary(max_size=12) | st.text(max_size=6).map(str.encode), max_size=4))
@example([PLAIN.encode("cp1252"), PLAIN.encode(), b"\xc3\xa9t\xc3"])
def test_any_bytes_give_text_or_a_message(records):
    decoder = Decoder()
    for raw in records:
        found = text_or_message(decoder, raw)
        is_utf8 = raw.decode(errors="ignore").encode() == raw

        str(found).encode()  # It holds no half of a character, which could be neither stored nor printed.
        if is_utf8:
            assert found == raw.decode()
        elif raw == PLAIN.encode("cp1252"):
            assert found == PLAIN
        elif isinstance(found, Message):
            assert REASON_FOR_BYTES.match(str(found))
        else:
            assert found == decode(raw, decoder.charset)
